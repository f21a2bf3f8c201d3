package org.chocosgd.worker.data;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;

/** A kind of file that is no plain text, as its first bytes show. */
public enum BinaryFormat {
  ZIP(
      "PK\3\4",
      "an archive, a document or a gzipped workbook, not plain text; unpack it, or save it as text"),
  PARQUET(
      "PAR1\\x15",
      "a gzipped Parquet file, or one where text belongs; unpack it, or save it as text"),
  PDF("%PDF", "a PDF document, not plain text; save it as text"),
  OLD_OFFICE(
      "\\xd0\\xcf\\x11\\xe0",
      "an .xls workbook, a .doc document or a file with a password; save it as .xlsx without a password, as CSV or as text"),
  SAS(
      "\\x00{12}\\xc2\\xea\\x81|HEADER RECORD\\*{3}",
      "a SAS data set; export it as CSV, with PROC EXPORT DBMS=CSV or pandas.read_sas"),
  STATA(
      "<stata_dta>|[n-s][\1\2]\1",
      "a Stata data set; export it as CSV, with `export delimited` or pandas.read_stata"),
  SPSS(
      "\\$FL[23]",
      "an SPSS data set; export it as CSV, with File > Export > CSV Data or pandas.read_spss"),
  SQLITE(
      "SQLite format 3\\x00",
      "an SQLite database; export a table as CSV, with sqlite3 -header -csv FILE 'select * from TABLE'"),
  R("(RD[XA][23]\n)?X\n\\x00{3}", "an R data file; export it as CSV, with write.csv"),
  ARROW("ARROW1\\x00", "an Arrow or Feather file; save it as Parquet or CSV");

  private static final int LONGEST_SIGNATURE = 16;

  private final String signature;
  private final String description;

  BinaryFormat(String signature, String description) {
    this.signature = signature;
    this.description = description;
  }

  public static Optional<BinaryFormat> of(Path file) {
    try (InputStream in = new BufferedInputStream(Files.newInputStream(file))) {
      return of(in);
    } catch (IOException e) {
      throw new BadInputException("cannot read " + file + ": " + Excerpt.of(e), e);
    }
  }

  /** The bytes stay in the stream. */
  private static Optional<BinaryFormat> of(InputStream in) throws IOException {
    in.mark(LONGEST_SIGNATURE);
    String start = new String(in.readNBytes(LONGEST_SIGNATURE), StandardCharsets.ISO_8859_1);
    in.reset();
    return Stream.of(values())
        .filter(format -> Pattern.compile(format.signature).matcher(start).lookingAt())
        .findFirst();
  }

  /** Lets only plain text pass. */
  static void refuse(Path file, InputStream in) throws IOException {
    Optional<BinaryFormat> format = of(in);
    if (format.isPresent()) {
      throw new BadInputException(file + " is " + format.get().description);
    }
  }
}
