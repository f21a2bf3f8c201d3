package org.chocosgd.worker.data;

import java.util.regex.Pattern;

/** What a value of {@code --data} or {@code --test-data} shows before anything is read. */
public final class DataNames {
  private static final Pattern BUILT_IN =
      Pattern.compile("sample|fashion-mnist|mnist|cifar10|wikitext2|synthetic(:.*)?");

  private DataNames() {}

  public static boolean isBuiltIn(String name) {
    return BUILT_IN.matcher(name).matches();
  }

  /** Whether it is sure to give all workers the same rows. */
  public static boolean isSameEverywhere(String name, boolean oneMachine) {
    return isBuiltIn(name) || (oneMachine && !name.contains("{rank}"));
  }
}
