package org.chocosgd.worker.checkpoint;

import java.io.BufferedOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.checkpoint.Store;
import org.chocosgd.worker.output.AtomicFile;

/** Checkpoints as the files of one folder, which need not exist yet. */
public final class FolderStore implements Store {
  private static final Pattern NAME = Pattern.compile("step-(\\d{9}|[1-9]\\d{9,17})\\.ckpt");

  private final Path folder;
  private final Path partial;

  /** Beside the folder, so that all in the folder is a checkpoint. */
  private final Path unsavedMark;

  public FolderStore(Path folder) {
    this.folder = folder;
    partial = folder.resolve("next.partial");
    unsavedMark = folder.resolveSibling(".unsaved");
  }

  /** Removes what a process left that was killed while it wrote. */
  public void removeUnfinished() {
    partial.toFile().delete();
  }

  @Override
  public List<Long> steps() {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .map(file -> NAME.matcher(file.getFileName().toString()))
          .filter(Matcher::matches)
          .map(name -> Long.valueOf(name.group(1)))
          .sorted()
          .toList();
    } catch (NoSuchFileException none) {
      return List.of();
    } catch (IOException e) {
      throw new BadInputException("cannot list " + folder + "; check its permissions", e);
    }
  }

  @Override
  public long size(long step) throws IOException {
    return Files.size(file(step));
  }

  @Override
  public InputStream read(long step) throws IOException {
    return Files.newInputStream(file(step));
  }

  @Override
  public void write(long step, Content content) throws IOException {
    Files.createDirectories(folder);
    AtomicFile.createDurably(
        file(step),
        partial,
        created -> {
          try (OutputStream out =
              new BufferedOutputStream(new FileOutputStream(created.toFile()))) {
            content.writeTo(out);
          }
        });
  }

  @Override
  public void delete(long step) {
    file(step).toFile().delete();
  }

  @Override
  public boolean isUnsaved() {
    return Files.exists(unsavedMark);
  }

  @Override
  public void markUnsaved(boolean unsaved) {
    try {
      if (unsaved) {
        Files.write(unsavedMark, new byte[0]);
      } else {
        Files.deleteIfExists(unsavedMark);
      }
    } catch (IOException unwritten) {
      // Without the mark, a resumed run goes on from another worker's checkpoint.
    }
  }

  @Override
  public String describe(long step) {
    return file(step).toString();
  }

  private Path file(long step) {
    return folder.resolve(String.format(Locale.ROOT, "step-%09d.ckpt", step));
  }
}
