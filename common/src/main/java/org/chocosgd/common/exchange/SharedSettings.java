package org.chocosgd.common.exchange;

import com.google.protobuf.InvalidProtocolBufferException;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sentence;
import org.chocosgd.proto.Hello;
import org.chocosgd.proto.Setting;

/** Named values on which workers must agree, as a {@link Hello} carries them. */
public final class SharedSettings {
  private static final int MAX_VALUES = 1 << 17;

  private SharedSettings() {}

  public static Hello.Builder hello(int rank, Map<String, String> settings) {
    Hello.Builder hello = Hello.newBuilder().setRank(rank);
    settings.forEach(
        (name, value) -> hello.addSettings(Setting.newBuilder().setName(name).setValue(value)));
    return hello;
  }

  /** A sentence that names the first setting that differs, with both values. */
  public static Optional<Sentence> difference(Hello ours, Hello theirs) {
    Map<String, String> here = asMap(ours.getSettingsList());
    Map<String, String> there = asMap(theirs.getSettingsList());
    Set<String> names = new LinkedHashSet<>(here.keySet());
    names.addAll(there.keySet());
    for (String name : names) {
      String mine = here.getOrDefault(name, "not set");
      String other = there.getOrDefault(name, "not set");
      if (!mine.equals(other)) {
        return Optional.of(
            sites ->
                "%s is %s on %s but %s on %s; start all workers with the same settings"
                    .formatted(
                        name,
                        mine,
                        sites.worker(ours.getRank()),
                        other,
                        sites.worker(theirs.getRank())));
      }
    }
    return Optional.empty();
  }

  /** Returns the settings once all workers have called it with the same. */
  public static List<Setting> confirm(Agreement agreement, int rank, Map<String, String> settings) {
    Hello own = hello(rank, settings).build();
    byte[] agreed =
        agreement.combine(
            own.toByteArray(),
            (ours, theirs) -> {
              require(parse(ours), parse(theirs));
              return ours;
            });
    // An optional worker hears the result without having had a part in it.
    require(own, parse(agreed));
    return parse(agreed).getSettingsList();
  }

  /** Refuses a worker that differs in one of the values that were confirmed without it. */
  public static void requireConfirmed(List<Setting> confirmed, int rank, Map<String, String> own) {
    for (Setting setting : confirmed) {
      String mine = own.getOrDefault(setting.getName(), "not set");
      if (!mine.equals(setting.getValue())) {
        throw new BadInputException(
            names ->
                "%s is %s on %s, but the run began with %s; give it the same, or start anew in another --out"
                    .formatted(setting.getName(), mine, names.worker(rank), setting.getValue()));
      }
    }
  }

  private static void require(Hello ours, Hello theirs) {
    Optional<Sentence> difference = difference(ours, theirs);
    if (difference.isPresent()) {
      throw new BadInputException(difference.get()).shared();
    }
  }

  private static Hello parse(byte[] bytes) {
    try {
      return Bounded.parse(Hello.getDefaultInstance(), bytes, MAX_VALUES);
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException("a neighbour sent malformed settings", e);
    }
  }

  public static Map<String, String> asMap(List<Setting> list) {
    Map<String, String> settings = new LinkedHashMap<>();
    list.forEach(setting -> settings.put(setting.getName(), setting.getValue()));
    return settings;
  }
}
