package org.chocosgd.worker.data.text;

import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.Excerpt;
import org.chocosgd.worker.download.DownloadCache;
import org.chocosgd.worker.download.GzipFile;

/** WikiText-2 (Merity et al., 2016), read straight from its published archive. */
record WikiText(DownloadCache downloads, GzipFile archive) implements Corpus {
  private static final List<URI> MIRRORS = List.of(URI.create("https://wikitext.smerity.com/"));

  static WikiText published() {
    Path cache = DownloadCache.cache(System.getenv()).resolve(WIKITEXT);
    return new WikiText(
        new DownloadCache(cache, MIRRORS, Duration.ofSeconds(1)),
        GzipFile.asPublished(
            "wikitext-2-v1.zip",
            "92675f1d63015c1c8b51f1656a52d5bdbc33aafa60cc47a218a66e7ee817488c"));
  }

  @Override
  public void fetch(Consumer<String> notices) {
    downloads.fetch(List.of(archive), notices);
  }

  @Override
  public TokenizedText training(Consumer<String> notices) {
    return read("wikitext-2/wiki.train.tokens");
  }

  @Override
  public TokenizedText test(Consumer<String> notices) {
    return read("wikitext-2/wiki.test.tokens");
  }

  private TokenizedText read(String name) {
    Path file = downloads.folder().resolve(archive.name());
    try (ZipFile zip = new ZipFile(file.toFile())) {
      ZipEntry entry = zip.getEntry(name);
      if (entry == null) {
        throw new IOException(name + " is missing");
      }
      TokenizedText.Builder text = new TokenizedText.Builder();
      Tokenizer.append(
          name, new InputStreamReader(zip.getInputStream(entry), StandardCharsets.UTF_8), text);
      return text.build();
    } catch (IOException e) {
      throw new BadInputException(
          "%s is damaged (%s); %s".formatted(file, Excerpt.of(e), DownloadCache.REMEDY), e);
    }
  }
}
