package org.chocosgd.worker.data.text;

import com.google.protobuf.InvalidProtocolBufferException;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.proto.Vocabulary;
import org.chocosgd.worker.data.DataManifest;

/** Agrees with all other workers on the texts' sizes, and then on the vocabulary. */
final class TextAgreement {
  private TextAgreement() {}

  /** The shards of all workers, in rank order. */
  static List<DataSurvey.Shard> shards(
      DataSurvey.Shard own, boolean hashed, int workers, Pool pool) {
    byte[] all =
        pool.combine(
            hashed ? Statistic.ROWS_HASH : Statistic.FORM,
            encodeShards(Stream.of(own)),
            (a, b) ->
                encodeShards(
                    Stream.concat(
                        decodeShards(a, workers).stream(), decodeShards(b, workers).stream())));
    return decodeShards(all, workers);
  }

  /** The sorted union of all workers' words, with {@code <eos>} and {@code <unk>}. */
  static List<String> vocabulary(List<String> own, Pool pool) {
    return decodeWords(
        pool.combine(
            Statistic.CONTENTS,
            encodeWords(offered(own)),
            (a, b) -> encodeWords(union(decodeWords(a), decodeWords(b)))));
  }

  /** The network has no output for a word that only a late worker has. */
  static void requireKnown(List<String> own, List<String> vocabulary) {
    DataManifest.require(
        union(vocabulary, List.of()).equals(vocabulary), "a word is repeated or out of order");
    if (!union(vocabulary, offered(own)).equals(vocabulary)) {
      throw new BadInputException(
          "this worker has words that the run began without; start the run anew with all its workers");
    }
  }

  private static List<String> offered(List<String> own) {
    return union(own, List.of(TokenizedText.END_OF_LINE, TokenizedText.UNKNOWN));
  }

  private static List<String> union(Collection<String> a, Collection<String> b) {
    return Stream.concat(a.stream(), b.stream()).sorted().distinct().toList();
  }

  private static byte[] encodeShards(Stream<DataSurvey.Shard> shards) {
    return DataSurvey.newBuilder()
        .addAllShards(shards.sorted(Comparator.comparingInt(DataSurvey.Shard::getRank)).toList())
        .build()
        .toByteArray();
  }

  private static List<DataSurvey.Shard> decodeShards(byte[] bytes, int workers) {
    return DataManifest.shardsOf(DataManifest.parse(bytes, workers), workers);
  }

  private static byte[] encodeWords(List<String> words) {
    return Vocabulary.newBuilder().addAllWords(words).build().toByteArray();
  }

  private static List<String> decodeWords(byte[] bytes) {
    try {
      return Bounded.parse(Vocabulary.getDefaultInstance(), bytes, DataManifest.MAX_NAMES)
          .getWordsList();
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException(
          "a peer's account of its text cannot be decoded: " + e.getMessage(), e);
    }
  }
}
