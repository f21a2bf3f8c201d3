package org.chocosgd.common;

/**
 * Refuses what a later release stored. A reader calls it before it looks at anything else, since a
 * later version may have changed any field. Versions count from 1, and every earlier one is read.
 */
public final class FormatVersion {
  private FormatVersion() {}

  /**
   * Returns the version that was found. One below 1 is damage, which the reader reports itself.
   *
   * @param file as the user knows it
   * @throws BadInputException if the file's version is newer than the newest that is read
   */
  public static int check(Object file, int found, int newest) {
    if (found > newest) {
      throw new BadInputException(
          "%s has format version %d, but this choco reads version %d%s; update choco"
              .formatted(file, found, newest, newest > 1 ? " and older" : ""));
    }
    return found;
  }
}
