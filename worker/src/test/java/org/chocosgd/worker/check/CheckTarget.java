package org.chocosgd.worker.check;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.chocosgd.proto.CheckMessage;
import org.chocosgd.proto.Hello;
import org.chocosgd.worker.fuzz.FuzzTarget;
import org.chocosgd.worker.keys.Card;

/** The reader of another site's check, and the comparison of what it has read. */
public final class CheckTarget implements FuzzTarget {
  private static final CheckMessage.Form FORM =
      CheckMessage.Form.newBuilder()
          .setShape("2 features")
          .addColumns("age")
          .addColumns("sex")
          .setLabel("ill")
          .build();

  @Override
  public List<byte[]> seeds() {
    return Stream.of(
            CheckMessage.newBuilder().setForm(FORM),
            CheckMessage.newBuilder()
                .setMeasured(
                    CheckMessage.Measured.newBuilder().setBitsPerSecond(1e7).setDelayMs(3)),
            CheckMessage.newBuilder()
                .setFindings(
                    CheckMessage.Findings.newBuilder()
                        .setComplete(true)
                        .addProblems(
                            CheckMessage.Problem.newBuilder().setRank(1).setText("no link"))))
        .map(message -> message.build().toByteArray())
        .toList();
  }

  @Override
  public boolean accepts(byte[] input) {
    Optional<CheckMessage> message = CheckMessages.parse(input, 3);
    message.ifPresent(
        read -> {
          OtherSite site = new OtherSite(1, new Card("bern", null, null));
          site.form = read.getForm();
          site.findings = read.getFindings();
          Stream.concat(
                  Differences.of("basel", Hello.getDefaultInstance(), FORM, site)
                      .problems()
                      .stream(),
                  site.problemsAbout(1))
              .filter(line -> line.chars().anyMatch(Character::isISOControl))
              .forEach(
                  line -> {
                    throw new AssertionError("another site could steer the terminal");
                  });
        });
    return message.isPresent();
  }
}
