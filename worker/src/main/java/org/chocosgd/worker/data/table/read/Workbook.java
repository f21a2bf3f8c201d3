package org.chocosgd.worker.data.table.read;

import com.github.pjfanning.xlsx.StreamingReader;
import com.github.pjfanning.xlsx.impl.StreamingWorkbook;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.apache.poi.openxml4j.util.ZipSecureFile;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.UnpackLimit;

/** Opens an {@code .xlsx} file, and refuses one that would unpack without bound. */
final class Workbook {

  private Workbook() {}

  /** The names of the sheets that are not hidden. */
  static List<String> sheets(Path file) {
    checkSize(file);
    try (StreamingWorkbook book = open(file)) {
      return IntStream.range(0, book.getNumberOfSheets())
          .filter(sheet -> !book.isSheetHidden(sheet) && !book.isSheetVeryHidden(sheet))
          .mapToObj(book::getSheetName)
          .toList();
    } catch (IOException | RuntimeException e) {
      throw damaged(file, e);
    }
  }

  static StreamingWorkbook open(Path file) {
    // The library's own limit would refuse a sheet of equal rows, and checkSize has set ours.
    ZipSecureFile.setMinInflateRatio(0);
    return (StreamingWorkbook) StreamingReader.builder().open(file.toFile());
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
