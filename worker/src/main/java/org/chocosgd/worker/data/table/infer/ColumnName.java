package org.chocosgd.worker.data.table.infer;

import java.util.List;
import java.util.regex.Pattern;
import org.chocosgd.worker.data.ExampleFormat;

/** What a column's name says about its cells. */
public record ColumnName(List<String> words) {
  private static final Pattern WORD_BREAK = Pattern.compile("[^\\p{L}]+|(?<=\\p{Ll})(?=\\p{Lu})");
  private static final String PERSON =
      "patient|pat|subject|subj|participant|person|customer|cust|client|user|member|student|employee|passenger|respondent|donor|owner|doctor|physician|account|ticket|record|case";
  private static final Pattern IDENTIFIER =
      Pattern.compile(
          "(.* )?(ids?|[epu]id|ptid|u?subjid|seqn|[ug]uid|mrn|ssn|iban|identifier|pseudonym|initials|e ?mail|phone|telephone|address|surname|(first|last|full|family|given|nick) ?name)"
              + "|id .*|name|key|nr|no|row ?(names?|no|number)|(.* )?index level|unnamed|("
              + PERSON
              + ")( ?(id|name|no|nr|num|number|code|key|ref|hash))?"
              + "|.* ("
              + PERSON
              + ") ?(id|name|no|nr|number)");
  private static final Pattern CATEGORY =
      Pattern.compile(
          "(.* )?(type|kind|category|class|group|grade|stage|level|status|sex|gender|race|ethnicity|religion|language|nationality|country|state|province|region|county|city"
              + "|colou?r|size|material|brand|make|occupation|job|profession|workclass|education|industry|sector|department|dept|relationship"
              + "|method|mode|channel|plan|purpose|reason|segment|species|treatment|diagnosis|season|month|weekday)( name| code)?");

  private static final String UNIT = "(time|days?|weeks?|months?|years?|yrs)";
  private static final Pattern FOLLOW_UP =
      Pattern.compile(
          "(.* )?(fu|follow ?up|surv(ival)?|os|pfs|dfs|rfs|dss|efs|event|death|censor(ing)?) ?"
              + UNIT
              + "( .*)?"
              + "|(.* )?"
              + UNIT
              + " (to|until|of) (event|death|relapse|recurrence|progression|(last )?follow ?up)( .*)?"
              + "|[dr] ?time|tte|follow ?up|lenfol");

  /** Of a label beside which a bare {@code time} is the follow-up. */
  private static final Pattern EVENT =
      Pattern.compile("(.* )?(e|event|status|death|dead|died|cens(or(ed)?)?)( .*)?");

  public static ColumnName of(String name) {
    return new ColumnName(
        WORD_BREAK
            .splitAsStream(name)
            .filter(word -> !word.isEmpty())
            .map(ExampleFormat::key)
            .toList());
  }

  boolean suggestsIdentifier() {
    return IDENTIFIER.matcher(String.join(" ", words)).matches();
  }

  public boolean suggestsFollowUp(ColumnName label) {
    String name = String.join(" ", words);
    return FOLLOW_UP.matcher(name).matches()
        || (name.matches("time|t") && EVENT.matcher(String.join(" ", label.words)).matches());
  }

  boolean suggestsCategory() {
    return CATEGORY.matcher(String.join(" ", words)).matches();
  }

  boolean suggestsTime() {
    return words.stream()
        .anyMatch(word -> word.matches("time.*|date.*|epoch|ts|ms|at|year|day|month"));
  }
}
