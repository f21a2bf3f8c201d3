package org.chocosgd.worker.data.source;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.chocosgd.worker.data.DataSource;
import org.chocosgd.worker.data.SourceRequest;
import org.chocosgd.worker.data.image.CifarFiles;
import org.chocosgd.worker.data.image.IdxFiles;
import org.chocosgd.worker.data.image.ImageFolder;
import org.chocosgd.worker.data.image.ImageListing;
import org.chocosgd.worker.data.image.MnistDatasets;
import org.chocosgd.worker.data.image.SyntheticImages;
import org.chocosgd.worker.data.table.TableSource;
import org.chocosgd.worker.data.table.read.TableFile;
import org.chocosgd.worker.data.table.read.TableOptions;
import org.chocosgd.worker.data.text.Corpus;

/** The readers of data. The first one that accepts a name reads it. */
public final class SourceRegistry {
  private record Kind(
      String usage, Predicate<String> accepts, Function<SourceRequest, DataSource> open) {}

  private static final List<Kind> KINDS =
      List.of(
          new Kind("sample", "sample"::equals, request -> MnistDatasets.sample()),
          new Kind("fashion-mnist", "fashion-mnist"::equals, request -> MnistDatasets.fashion()),
          new Kind("mnist", "mnist"::equals, request -> MnistDatasets.digits()),
          new Kind("cifar10", "cifar10"::equals, request -> CifarFiles.published()),
          new Kind(
              "synthetic:CxHxW[:CLASSES]",
              name -> name.equals("synthetic") || name.startsWith("synthetic:"),
              SyntheticImages::parse),
          new Kind("CIFAR-10's binary files", path(CifarFiles::accepts), CifarFiles::at),
          new Kind("IDX files", path(IdxFiles::accepts), IdxFiles::at));

  private SourceRegistry() {}

  /** With a table read as its file suggests. */
  public static DataSource find(SourceRequest request) {
    return find(request, TableOptions.DEFAULTS);
  }

  static DataSource find(SourceRequest request, TableOptions options) {
    if (request.name().equals(Corpus.WIKITEXT) || request.name().equals(Corpus.SYNTHETIC)) {
      throw request.refuse("this is text; use --model lstm-small or lstm");
    }
    for (Kind kind : KINDS) {
      if (kind.accepts().test(request.name())) {
        return kind.open().apply(request);
      }
    }
    if (path(ImageListing::holdsImages).test(request.name())) {
      return ImageFolder.at(request, options.hasLiteralText());
    }
    if (SourceRequest.exists(request.name())) {
      return new TableSource(TableFile.at(request, options));
    }
    throw request.refuse(
        "no such file or data set; give one of: "
            + KINDS.stream().map(Kind::usage).collect(Collectors.joining(", "))
            + ", a folder of images, the path of a CSV file, a workbook or a Parquet file");
  }

  private static Predicate<String> path(Predicate<Path> accepts) {
    return name -> SourceRequest.exists(name) && accepts.test(Path.of(name));
  }
}
