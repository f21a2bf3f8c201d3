package org.chocosgd.worker.figures;

import com.fasterxml.jackson.annotation.JsonUnwrapped;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.chocosgd.common.text.Printable;
import org.jspecify.annotations.Nullable;

/**
 * How the finished model did at the sites. All of it is absent where there was no test.
 *
 * @param bestStep under {@code --keep-best}, the step whose model was kept
 * @param folds under {@code --folds}, each model on the rows that it had not seen
 * @param coefficients of {@code --model glm}
 * @param study of a table
 */
public record Assessment(
    @Nullable List<Site> sites,
    @Nullable Overall overall,
    @Nullable Long bestStep,
    @Nullable List<String> warnings,
    @Nullable List<Fold> folds,
    @Nullable List<Coefficient> coefficients,
    @Nullable Study study) {
  public static final Assessment NONE = of(null, null, null, null);

  public static Assessment of(
      @Nullable List<Site> sites,
      @Nullable Overall overall,
      @Nullable Long bestStep,
      @Nullable List<String> warnings) {
    return new Assessment(sites, overall, bestStep, warnings, null, null, null);
  }

  /**
   * The figures on the rows of one fold.
   *
   * @param fold from 1
   * @param site the name of the one that was left out, or else its rank
   */
  public record Fold(int fold, @Nullable String site, @JsonUnwrapped Figures figures) {}

  public Assessment withFolds(List<Fold> all) {
    return new Assessment(sites, overall, bestStep, warnings, all, coefficients, study);
  }

  public Assessment withStudy(Study described, @Nullable List<Coefficient> estimated) {
    return new Assessment(sites, overall, bestStep, warnings, folds, estimated, described);
  }

  public Assessment withWarnings(List<String> more) {
    List<String> all =
        Stream.concat(
                Objects.requireNonNullElse(warnings, List.<String>of()).stream(), more.stream())
            .distinct()
            .toList();
    return more.isEmpty()
        ? this
        : new Assessment(sites, overall, bestStep, all, folds, coefficients, study);
  }

  public Study.TestedOn rowsTested() {
    return study == null ? Study.TestedOn.TEST_ROWS : study.testedOn();
  }

  /**
   * The joint model on one site's test rows.
   *
   * @param name from its card, if it has one
   * @param rows the site's training rows
   * @param alone under {@code --compare-alone}, the site's own model on the same rows
   * @param reversed true if the model ranks the site's training rows the wrong way round; else
   *     absent
   */
  public record Site(
      int rank,
      @Nullable String name,
      long rows,
      @JsonUnwrapped Figures figures,
      @Nullable Figures alone,
      @Nullable Boolean reversed) {
    /** What a user must know of this site. */
    public Optional<String> warning() {
      return reversed == null
          ? Optional.empty()
          : Optional.of(
              "At %s the model does worse than chance, so the labels there seem to mean the opposite of the other sites'. Check them, and swap them with --label-map."
                  .formatted(name == null ? "worker " + rank : Printable.of(name)));
    }
  }

  /** The joint model on all sites' test rows, of which each counts once. */
  public record Overall(@JsonUnwrapped Figures figures, @JsonUnwrapped Curves curves) {}

  /** False only where the test rows do not show the model to be better than one answer for all. */
  public boolean hasLearnt() {
    return overall == null || overall.figures.beatsBaseline();
  }
}
