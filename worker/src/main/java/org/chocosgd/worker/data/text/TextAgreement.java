package org.chocosgd.worker.data.text;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.exchange.Agreement;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.proto.TextSurvey;
import org.chocosgd.proto.Vocabulary;
import org.chocosgd.worker.data.DataManifest;

/** Agrees with all other workers on the texts' sizes, and then on the vocabulary. */
final class TextAgreement {
  private TextAgreement() {}

  /** The shards of the workers that were there when the run began, in rank order. */
  static List<DataSurvey.Shard> shards(DataSurvey.Shard own, int workers, Agreement agreement) {
    byte[] all =
        agreement.combine(
            encodeShards(Stream.of(own)),
            (a, b) ->
                encodeShards(
                    Stream.concat(
                        decodeShards(a, workers).stream(), decodeShards(b, workers).stream())));
    List<DataSurvey.Shard> shards = decodeShards(all, workers);
    require(
        !shards.isEmpty()
            && shards.stream().map(DataSurvey.Shard::getRank).distinct().count() == shards.size()
            && shards.stream()
                .allMatch(
                    shard ->
                        shard.getRank() >= 0 && shard.getRank() < workers && shard.getRows() > 0),
        "a rank is repeated or out of range, or has no words");
    DataManifest.requireSameRows(shards, own);
    return shards;
  }

  /** The sorted union of all workers' words, with {@code <eos>} and {@code <unk>}. */
  static List<String> vocabulary(List<String> own, Agreement agreement) {
    List<String> offered = union(own, List.of(TokenizedText.END_OF_LINE, TokenizedText.UNKNOWN));
    List<String> all =
        decodeWords(
            agreement.combine(
                encodeWords(offered),
                (a, b) -> encodeWords(union(decodeWords(a), decodeWords(b)))));
    require(union(all, all).equals(all), "a word is repeated or out of order");
    if (!union(all, offered).equals(all)) {
      throw new BadInputException(
          "this worker has words that the run began without; start the run anew with all its workers");
    }
    return all;
  }

  private static List<String> union(Collection<String> a, Collection<String> b) {
    return Stream.concat(a.stream(), b.stream()).sorted().distinct().toList();
  }

  private static byte[] encodeShards(Stream<DataSurvey.Shard> shards) {
    return TextSurvey.newBuilder()
        .addAllShards(shards.sorted(Comparator.comparingInt(DataSurvey.Shard::getRank)).toList())
        .build()
        .toByteArray();
  }

  private static List<DataSurvey.Shard> decodeShards(byte[] bytes, int workers) {
    return parse(TextSurvey.getDefaultInstance(), bytes, DataManifest.SHARD_VALUES * workers)
        .getShardsList();
  }

  private static byte[] encodeWords(List<String> words) {
    return Vocabulary.newBuilder().addAllWords(words).build().toByteArray();
  }

  private static List<String> decodeWords(byte[] bytes) {
    return List.copyOf(
        parse(Vocabulary.getDefaultInstance(), bytes, DataManifest.MAX_NAMES).getWordsList());
  }

  private static <T extends MessageLite> T parse(T prototype, byte[] bytes, long maxValues) {
    try {
      return Bounded.parse(prototype, bytes, maxValues);
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException(
          "a peer's account of its text cannot be decoded: " + e.getMessage(), e);
    }
  }

  private static void require(boolean condition, String fault) {
    if (!condition) {
      throw new RunFailedException("a peer's account of its text is malformed: " + fault);
    }
  }
}
