package org.chocosgd.worker.learner.network;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.chocosgd.common.config.TaskKind;
import org.chocosgd.common.state.State;
import org.chocosgd.proto.Setup;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.figures.Coefficient;
import org.chocosgd.worker.model.Weights;
import org.chocosgd.worker.output.Units;
import org.jspecify.annotations.Nullable;

/**
 * What an exact fit ends with, as vectors of floats. Checkpoints and the final model carry those,
 * so a worker that returns gets all of it.
 *
 * @param vectors in the order of {@link #NAMES}
 */
record GlmResult(List<float[]> vectors) {
  /** Checkpoints store these. */
  private static final List<String> NAMES =
      List.of(
          "parameters", "statistics", "estimates", "standard errors", "flaws", "hazards", "fit");

  // A flaw is 0 for none, one of these, or else the input that is repeated, counted from 1.
  private static final float UNBOUNDED = -1;
  private static final float CONSTANT = -2;

  private static final String EMPTY = "(empty)";

  /** Counts vary about so many times more than a Poisson model's before its intervals mislead. */
  private static final double OVERDISPERSED = 1.5;

  static GlmResult empty(LocalProblem problem) {
    Schema schema = problem.workload().schema();
    int weights = schema.plainInputs() + 1;
    return new GlmResult(
        IntStream.of(
                problem.network().layout().size(),
                0,
                weights,
                weights,
                weights,
                schema.baseline().times().size(),
                4)
            .mapToObj(float[]::new)
            .toList());
  }

  void register(State state) {
    NAMES.forEach(name -> state.identical(name, get(name)));
  }

  private float[] get(String name) {
    return vectors.get(NAMES.indexOf(name));
  }

  Weights weights() {
    return Weights.of(vectors);
  }

  void setHazards(List<Double> hazards) {
    IntStream.range(0, hazards.size())
        .forEach(i -> get("hazards")[i] = hazards.get(i).floatValue());
  }

  /** That of the fit, with the baseline that it ended with. */
  Setup applyTo(Setup setup) {
    float[] hazards = get("hazards");
    return setup.toBuilder()
        .clearHazards()
        .addAllHazards(
            IntStream.range(0, hazards.length).mapToObj(i -> (double) hazards[i]).toList())
        .build();
  }

  /**
   * @param degrees as {@link Coefficient#of} takes them
   */
  void setFit(double degrees, double dispersion, boolean robust, double rowsLeftOut) {
    float[] fit = get("fit");
    fit[0] = (float) degrees;
    fit[1] = (float) dispersion;
    fit[2] = robust ? 1 : 0;
    fit[3] = (float) rowsLeftOut;
  }

  boolean isRobust() {
    return get("fit")[2] > 0;
  }

  void setEstimate(int weight, double estimate, double error) {
    get("estimates")[weight] = (float) estimate;
    get("standard errors")[weight] = (float) error;
  }

  void setUnbounded(int weight) {
    get("flaws")[weight] = UNBOUNDED;
  }

  /**
   * @param original empty for an input that does not vary
   */
  void setRepeated(int weight, OptionalInt original) {
    get("flaws")[weight] = original.isEmpty() ? CONSTANT : original.getAsInt() + 1;
  }

  /** A category's reference has none, and a Cox model no intercept. */
  List<Coefficient> coefficients(Schema schema, Setup setup) {
    List<String> names = new ArrayList<>(schema.inputs());
    names.replaceAll(name -> name.endsWith("=") ? name + EMPTY : name);
    names.add(Coefficient.INTERCEPT);
    List<Coefficient> all = new ArrayList<>();
    if (schema.task() != TaskKind.SURVIVAL) {
      all.add(coefficient(names, names.size() - 1, null));
    }
    schema
        .inputsByColumn()
        .forEach(
            (column, inputs) -> {
              Optional<Integer> reference =
                  inputs.stream().filter(setup.getReferenceInputsList()::contains).findFirst();
              String compared =
                  reference
                      .map(input -> names.get(input).substring(column.length() + 1))
                      .orElse(null);
              inputs.stream()
                  .filter(input -> !reference.equals(Optional.of(input)))
                  .forEach(
                      input ->
                          all.add(
                              setup.getRareInputsList().contains(input)
                                  ? Coefficient.without(
                                      names.get(input),
                                      compared,
                                      "is in too few rows (--min-count)")
                                  : coefficient(names, input, compared)));
            });
    return all;
  }

  private Coefficient coefficient(List<String> names, int weight, @Nullable String reference) {
    float flaw = get("flaws")[weight];
    if (flaw == 0) {
      return Coefficient.of(
          names.get(weight),
          reference,
          get("estimates")[weight],
          get("standard errors")[weight],
          get("fit")[0]);
    }
    boolean intercept = weight == names.size() - 1;
    return Coefficient.without(
        names.get(weight),
        reference,
        flaw == UNBOUNDED
            ? intercept
                ? "has no finite value under separation"
                : "separates the outcomes, alone or with other inputs"
            : flaw == CONSTANT
                ? "does not vary within any site"
                : "repeats "
                    + Excerpt.of(names.get((int) flaw - 1))
                    + ", alone or with other inputs");
  }

  /** What a user must know before reading the coefficients. */
  List<String> warnings(Schema schema, Setup setup) {
    List<String> warnings = new ArrayList<>();
    coefficients(schema, setup).stream()
        .filter(each -> each.note() != null && !each.name().equals(Coefficient.INTERCEPT))
        .collect(
            Collectors.groupingBy(
                each -> Objects.requireNonNull(each.note()),
                LinkedHashMap::new,
                Collectors.mapping(Coefficient::name, Collectors.toList())))
        .forEach(
            (note, names) ->
                warnings.add(
                    "%s has no estimate, as it %s."
                        .formatted(
                            names.size() == 1
                                ? Excerpt.of(names.get(0))
                                : "Each of " + Excerpt.of(names),
                            note)));
    float[] flaws = get("flaws");
    if (IntStream.range(0, flaws.length).anyMatch(i -> flaws[i] == UNBOUNDED)) {
      warnings.add(
          "Under separation the model is certain of some rows without reason. Leave the column out with --ignore, or add a ridge with --weight-decay 0.001.");
    }
    if (get("fit")[3] > 0) {
      warnings.add(
          "The fit leaves out %s, of sites that were lost or have fewer than --min-count."
              .formatted(Units.count((long) get("fit")[3], "row")));
    }
    if (setup.getWithheldInputsCount() > 0) {
      warnings.add(
          "A few rows count as if they had the usual value in place of %s, as their site's sums would show them (--min-count)."
              .formatted(
                  Excerpt.of(
                      setup.getWithheldInputsList().stream().map(schema.inputs()::get).toList())));
    }
    List<String> filled =
        schema.encoding().numbers().entrySet().stream()
            .filter(column -> column.getValue().gaps())
            .map(Map.Entry::getKey)
            .toList();
    if (!filled.isEmpty()) {
      warnings.add(
          "Empty cells of %s count as their column's mean, which the intervals do not allow for."
              .formatted(Excerpt.of(filled)));
    }
    if (schema.task() == TaskKind.COUNT && !isRobust() && get("fit")[1] > OVERDISPERSED) {
      warnings.add(
          "The counts vary %s times as much as a Poisson model expects, so the true intervals are about %s times as wide."
              .formatted(
                  Units.digits(get("fit")[1], 2), Units.digits(Math.sqrt(get("fit")[1]), 2)));
    }
    return warnings;
  }
}
