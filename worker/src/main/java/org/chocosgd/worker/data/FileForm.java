package org.chocosgd.worker.data;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * How one site's tables are written. Sites may differ in all of it.
 *
 * @param header the names of all columns of a file without a header; else empty
 * @param missing what else stands for an empty cell, by column, or under {@code *} in all
 * @param labelMap new names for the labels, with {@code *} for all others
 * @param rename new names for columns. All other settings use the new names.
 * @param rescale by column, how its numbers are brought to the run's units
 * @param absent the columns that its files lack, and that count as empty
 * @param group the column whose rows are held out together; empty if there is none
 * @param time the column of each row's time at risk, from {@code --time} or {@code --exposure};
 *     else empty
 */
public record FileForm(
    List<String> header,
    Map<String, List<String>> missing,
    Map<String, String> labelMap,
    Map<String, String> rename,
    Map<String, Conversion> rescale,
    List<String> absent,
    String group,
    String time) {
  public static final FileForm PLAIN =
      new FileForm(List.of(), Map.of(), Map.of(), Map.of(), Map.of(), List.of(), "", "");

  /** In {@code missing} any column, and in {@code labelMap} any other label. */
  public static final String ANY = "*";

  /** From one unit to another. */
  public record Conversion(double factor, double shift) {
    public static final Conversion NONE = new Conversion(1, 0);

    public double apply(double value) {
      return factor * value + shift;
    }
  }

  /** What is set here, and for the rest what is set there. */
  public FileForm over(FileForm other) {
    return new FileForm(
        header.isEmpty() ? other.header : header,
        missing.isEmpty() ? other.missing : missing,
        labelMap.isEmpty() ? other.labelMap : labelMap,
        rename.isEmpty() ? other.rename : rename,
        rescale.isEmpty() ? other.rescale : rescale,
        Stream.concat(absent.stream(), other.absent.stream()).toList(),
        group.isEmpty() ? other.group : group,
        time.isEmpty() ? other.time : time);
  }

  public FileForm withLabelMap(Map<String, String> other) {
    return new FileForm(header, missing, other, rename, rescale, absent, group, time);
  }

  /** With what a site has found in its file. */
  public FileForm with(List<String> absentColumns, String groupColumn) {
    return new FileForm(
        header, missing, labelMap, rename, rescale, absentColumns, groupColumn, time);
  }

  /** What stands for an empty cell in the column. */
  public List<String> markers(String column) {
    return missing.entrySet().stream()
        .filter(entry -> entry.getKey().equals(ANY) || entry.getKey().equalsIgnoreCase(column))
        .flatMap(entry -> entry.getValue().stream())
        .toList();
  }

  public Conversion conversion(String column) {
    return find(rescale, column).orElse(Conversion.NONE);
  }

  /** The names of a file's columns in the run. */
  public List<String> renamed(List<String> written) {
    return written.stream().map(name -> find(rename, name).orElse(name)).toList();
  }

  private static <T> Optional<T> find(Map<String, T> byColumn, String column) {
    return byColumn.entrySet().stream()
        .filter(entry -> entry.getKey().equalsIgnoreCase(column))
        .map(Map.Entry::getValue)
        .findFirst();
  }
}
