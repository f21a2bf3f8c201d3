package org.chocosgd.worker.data.table;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.TextEncodings;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Sheet;
import org.dhatim.fastexcel.reader.SheetVisibility;

/** Opens an {@code .xlsx} file, and refuses one that would unpack without bound. */
final class Workbook {
  // Sheets pack some ten times, and one of equal rows some forty.
  private static final long MOST_GROWTH = 200;
  private static final long ALWAYS_ALLOWED = 16L << 20;

  private Workbook() {}

  static boolean isZip(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      return TextEncodings.begins(in.readNBytes(4), 'P', 'K', 3, 4);
    } catch (IOException e) {
      throw new BadInputException("cannot read " + file + ": " + Excerpt.of(e), e);
    }
  }

  /** The names of the sheets that are not hidden. */
  static List<String> sheets(Path file) {
    checkSize(file);
    try (ReadableWorkbook book = open(file)) {
      return book.getSheets()
          .filter(sheet -> sheet.getVisibility() == SheetVisibility.VISIBLE)
          .map(Sheet::getName)
          .toList();
    } catch (IOException | RuntimeException e) {
      throw damaged(file, e);
    }
  }

  static ReadableWorkbook open(Path file) throws IOException {
    return new ReadableWorkbook(file.toFile(), new ReadingOptions(true, true));
  }

  /** The library reports what it cannot parse with unchecked exceptions of many kinds. */
  static BadInputException damaged(Path file, Exception cause) {
    return cause instanceof BadInputException known
        ? known
        : new BadInputException(
            file + " cannot be read as a workbook; save it again as .xlsx, or as CSV", cause);
  }

  /** Counts what comes out, as the sizes that an archive states may be false. */
  private static void checkSize(Path file) {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      if (zip.stream().noneMatch(entry -> entry.getName().matches("(?i).*workbook[^/]*\\.xml"))) {
        throw new BadInputException(
            file
                + " is a zip archive, but no .xlsx workbook; unpack it, or save the table as .xlsx or CSV");
      }
      long left = ALWAYS_ALLOWED + MOST_GROWTH * Files.size(file);
      byte[] block = new byte[1 << 16];
      for (ZipEntry entry : zip.stream().toList()) {
        try (InputStream in = zip.getInputStream(entry)) {
          for (int count = in.read(block); count > 0; count = in.read(block)) {
            left -= count;
            if (left < 0) {
              throw new BadInputException(
                  "%s unpacks to over %d times its size; save the table as CSV"
                      .formatted(file, MOST_GROWTH));
            }
          }
        }
      }
    } catch (IOException | IllegalArgumentException e) {
      throw damaged(file, e);
    }
  }
}
