package org.chocosgd.worker.settings;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.compress.Compressor;
import org.chocosgd.common.config.RoundSchedule;
import org.chocosgd.common.rule.Algorithm;
import org.chocosgd.common.text.ShellWords;
import org.jspecify.annotations.Nullable;

/**
 * A {@link RoundSchedule} as {@code --round-schedule} takes it: phases between semicolons, each
 * with the steps that come before it and its flags.
 */
public final class ScheduleText {
  private static final Pattern PHASE = Pattern.compile("(\\d{1,18})\\s*:\\s*(.*)", Pattern.DOTALL);
  private static final String EXAMPLE =
      "'0: --compressor none; 100: --compressor lowrank:32:6 --gossip-every 20 --fragments 10'";
  private static final List<Setting<?>> FLAGS =
      List.of(
          MethodSettings.COMPRESSOR,
          MethodSettings.GOSSIP_EVERY,
          MethodSettings.FRAGMENTS,
          MethodSettings.OUTER_LR,
          MethodSettings.OUTER_MOMENTUM);

  private ScheduleText() {}

  /** The flag with its value, for a command line. */
  public static String flag(RoundSchedule schedule) {
    return ShellWords.join(List.of(MethodSettings.ROUND_SCHEDULE.flag(), of(schedule)));
  }

  /** A phase leaves out the compressor of the one before, and what is at its default. */
  public static String of(RoundSchedule schedule) {
    StringJoiner text = new StringJoiner("; ");
    String compressor = "";
    for (RoundSchedule.Phase phase : schedule.phases()) {
      StringBuilder flags = new StringBuilder(phase.start() + ":");
      if (!phase.compressor().equals(compressor)) {
        compressor = phase.compressor();
        flags.append(" --compressor ").append(compressor);
      }
      append(flags, MethodSettings.GOSSIP_EVERY, phase.gossipEvery());
      append(flags, MethodSettings.FRAGMENTS, phase.fragments());
      append(flags, MethodSettings.OUTER_LR, phase.outer().lr());
      append(flags, MethodSettings.OUTER_MOMENTUM, phase.outer().momentum());
      text.add(flags);
    }
    return text.toString();
  }

  private static <T> void append(StringBuilder flags, Setting<T> setting, T value) {
    if (!value.equals(Settings.defaults().get(setting))) {
      flags
          .append(' ')
          .append(setting.flag())
          .append(' ')
          .append(setting.type().comparedText(value));
    }
  }

  /**
   * Reads it.
   *
   * @throws BadInputException if the text is no schedule
   */
  public static RoundSchedule parse(String text) {
    List<RoundSchedule.Phase> phases = new ArrayList<>();
    for (String part : text.split(";", -1)) {
      if (!part.isBlank()) {
        phases.add(
            parsePhase(part.strip(), phases.isEmpty() ? null : phases.get(phases.size() - 1)));
      }
    }
    require(!phases.isEmpty(), "it has no phase");
    return new RoundSchedule(phases);
  }

  private static RoundSchedule.Phase parsePhase(String text, RoundSchedule.@Nullable Phase before) {
    Matcher form = PHASE.matcher(text);
    require(form.matches(), "'" + text + "' does not begin with a step and a colon");
    long start = Long.parseLong(form.group(1));
    require(
        before == null ? start == 0 : start > before.start(),
        "its steps must begin with 0 and rise");
    Settings given = Settings.defaults();
    Iterator<String> words =
        Pattern.compile("[\\s=]+")
            .splitAsStream(form.group(2))
            .filter(word -> !word.isEmpty())
            .iterator();
    while (words.hasNext()) {
      String flag = words.next();
      Optional<Setting<?>> setting =
          FLAGS.stream().filter(each -> each.flag().equals(flag)).findFirst();
      require(
          setting.isPresent(),
          "a phase takes "
              + ValueTypes.joinLast(
                  FLAGS.stream().map(Setting::flag).collect(Collectors.joining(", ")), "and")
              + ", not '"
              + flag
              + "'");
      require(
          words.hasNext() && !given.isGiven(setting.orElseThrow()),
          "a phase must give " + flag + " one value");
      given = given.withText(setting.orElseThrow(), words.next());
    }
    require(
        before != null || given.isGiven(MethodSettings.COMPRESSOR),
        "the first phase lacks --compressor");
    String compressor =
        before != null && !given.isGiven(MethodSettings.COMPRESSOR)
            ? before.compressor()
            : compressor(given.get(MethodSettings.COMPRESSOR));
    int every = given.get(MethodSettings.GOSSIP_EVERY);
    require(every != ValueTypes.AUTO, "a phase needs a number for --gossip-every");
    MethodSettings.requireTurns(every, given.get(MethodSettings.FRAGMENTS));
    require(
        before == null
            || !before.hasLocalSteps()
            || (every > 1 && compressor.equals(before.compressor())),
        "once local steps have begun, each phase must have them and the same compressor");
    return new RoundSchedule.Phase(
        start, compressor, every, given.get(MethodSettings.FRAGMENTS), MethodSettings.outer(given));
  }

  private static String compressor(Compressor given) {
    Algorithm lowRank = RuleChoice.ONE_MODEL;
    require(
        given.spec().equals("none") || lowRank.takes(given),
        "its compressors must be none or lowrank:R:BITS, not " + given);
    return lowRank.takes(given) ? lowRank.completed(given).spec() : given.spec();
  }

  private static void require(boolean condition, String fault) {
    if (!condition) {
      throw new BadInputException(
          "--round-schedule cannot be read, as " + fault + "; write it like " + EXAMPLE);
    }
  }
}
