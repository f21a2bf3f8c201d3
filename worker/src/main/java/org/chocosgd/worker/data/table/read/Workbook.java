package org.chocosgd.worker.data.table.read;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.data.PlainText;
import org.chocosgd.worker.data.UnpackLimit;
import org.dhatim.fastexcel.reader.ReadableWorkbook;
import org.dhatim.fastexcel.reader.ReadingOptions;
import org.dhatim.fastexcel.reader.Sheet;
import org.dhatim.fastexcel.reader.SheetVisibility;

/** Opens an {@code .xlsx} file, and refuses one that would unpack without bound. */
final class Workbook {

  private Workbook() {}

  static boolean isZip(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      return HexFormat.of().formatHex(in.readNBytes(4)).equals(PlainText.ZIP);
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

  private static void checkSize(Path file) {
    try (ZipFile zip = new ZipFile(file.toFile())) {
      if (zip.stream().noneMatch(entry -> entry.getName().matches("(?i).*workbook[^/]*\\.xml"))) {
        throw new BadInputException(
            file
                + " is a zip archive, but no .xlsx workbook; unpack it, or save the table as .xlsx or CSV");
      }
      UnpackLimit limit = new UnpackLimit(file, "save the table as CSV");
      for (ZipEntry entry : zip.stream().toList()) {
        try (InputStream in = limit.on(zip.getInputStream(entry))) {
          in.transferTo(OutputStream.nullOutputStream());
        }
      }
    } catch (IOException | IllegalArgumentException e) {
      throw damaged(file, e);
    }
  }
}
