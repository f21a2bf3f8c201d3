package org.chocosgd.worker.download;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Locale;
import java.util.function.Consumer;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpHeaders;
import org.apache.hc.core5.http.HttpStatus;

/**
 * One file on its way from one mirror. The client repeats a request that got no answer, but not an
 * answer that broke off. That one is taken up here, from where it ended.
 */
record Download(MirrorClient client, URI address, Consumer<String> notices) {
  static final int TRIES = 3;

  private static final long PROGRESS_NANOS = 2_000_000_000L;

  /** Leaves the whole and checked file at the path. A try that got further than any is free. */
  void fetch(GzipFile file, Path part) throws IOException {
    long furthest = 0;
    for (int tries = 0; ; ) {
      long held = part.toFile().length();
      HttpGet request = new HttpGet(address);
      if (held > 0) {
        request.setHeader(HttpHeaders.RANGE, "bytes=" + held + "-");
      }
      ClassicHttpResponse response = client.send(request);
      int status = response.getCode();
      boolean refused =
          status >= HttpStatus.SC_REDIRECTION
              && status != HttpStatus.SC_REQUESTED_RANGE_NOT_SATISFIABLE;
      try {
        receive(response, part, held);
        verify(file, part);
        return;
      } catch (IOException e) {
        long received = part.toFile().length();
        if (refused || (received <= furthest && ++tries == TRIES)) {
          throw e;
        }
        furthest = Math.max(furthest, received);
        notices.accept("the download broke off or is damaged, and is tried again");
      } finally {
        // Closing the response would read the rest of it.
        request.cancel();
      }
    }
  }

  private void receive(ClassicHttpResponse response, Path part, long held) throws IOException {
    boolean continues =
        response.getCode() == HttpStatus.SC_PARTIAL_CONTENT
            && String.valueOf(response.getFirstHeader(HttpHeaders.CONTENT_RANGE))
                .contains("bytes " + held + "-");
    if (!continues) {
      Files.deleteIfExists(part);
      if (response.getCode() != HttpStatus.SC_OK) {
        throw new IOException("HTTP status " + response.getCode());
      }
    }
    long rest = response.getEntity().getContentLength();
    GzipFile.requireWithinLimit(rest);
    long received = continues ? held : 0;
    long length = rest < 0 ? -1 : received + rest;
    InputStream in = response.getEntity().getContent();
    try (OutputStream out =
        Files.newOutputStream(part, StandardOpenOption.CREATE, StandardOpenOption.APPEND)) {
      byte[] buffer = new byte[1 << 16];
      long reported = System.nanoTime();
      for (int read = in.read(buffer); read >= 0; read = in.read(buffer)) {
        received += read;
        GzipFile.requireWithinLimit(received);
        out.write(buffer, 0, read);
        if (received == length || System.nanoTime() - reported > PROGRESS_NANOS) {
          reported = System.nanoTime();
          notices.accept(
              "received " + megabytes(received) + (length < 0 ? "" : " of " + megabytes(length)));
        }
      }
    }
  }

  private static void verify(GzipFile file, Path part) throws IOException {
    try {
      file.verify(part);
    } catch (IOException e) {
      Files.delete(part);
      throw e;
    }
  }

  private static String megabytes(long bytes) {
    return String.format(Locale.ROOT, "%.2f MB", bytes / 1e6);
  }
}
