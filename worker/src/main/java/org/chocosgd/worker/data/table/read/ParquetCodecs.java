package org.chocosgd.worker.data.table.read;

import io.airlift.compress.Decompressor;
import io.airlift.compress.lz4.Lz4Decompressor;
import io.airlift.compress.snappy.SnappyDecompressor;
import io.airlift.compress.zstd.ZstdDecompressor;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.zip.GZIPInputStream;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.compression.CompressionCodecFactory;
import org.apache.parquet.hadoop.metadata.CompressionCodecName;
import org.chocosgd.common.BadInputException;
import org.chocosgd.worker.data.UnpackLimit;

/** Unpacks a Parquet file's pages. Parquet's own codecs need Hadoop. */
record ParquetCodecs(Path file, UnpackLimit limit) implements CompressionCodecFactory {
  @Override
  public BytesInputDecompressor getDecompressor(CompressionCodecName codec) {
    return new BytesInputDecompressor() {
      @Override
      public BytesInput decompress(BytesInput page, int length) throws IOException {
        limit.require(length);
        return BytesInput.from(unpack(codec, page.toInputStream(), length));
      }

      @Override
      public void decompress(ByteBuffer page, int packed, ByteBuffer into, int length) {
        throw new UnsupportedOperationException("only pages on the heap are read");
      }

      @Override
      public void release() {}
    };
  }

  private byte[] unpack(CompressionCodecName codec, InputStream page, int length)
      throws IOException {
    return switch (codec) {
      case UNCOMPRESSED -> page.readNBytes(length);
      case GZIP -> new GZIPInputStream(page).readNBytes(length);
      case SNAPPY -> unpack(new SnappyDecompressor(), page.readAllBytes(), length);
      case ZSTD -> unpack(new ZstdDecompressor(), page.readAllBytes(), length);
      case LZ4_RAW -> unpack(new Lz4Decompressor(), page.readAllBytes(), length);
      default ->
          throw new BadInputException(
              "%s is compressed with %s, which choco cannot unpack; save it with snappy, gzip or zstd"
                  .formatted(file, codec));
    };
  }

  private static byte[] unpack(Decompressor codec, byte[] page, int length) {
    byte[] plain = new byte[length];
    codec.decompress(page, 0, page.length, plain, 0, length);
    return plain;
  }

  @Override
  public BytesInputCompressor getCompressor(CompressionCodecName codec) {
    throw new UnsupportedOperationException("choco writes no Parquet");
  }

  @Override
  public void release() {}
}
