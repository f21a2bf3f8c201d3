package org.chocosgd.worker.data.text;

import com.google.protobuf.ByteString;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.Notifier;
import org.chocosgd.common.config.DataConfig;
import org.chocosgd.common.pool.Pool;
import org.chocosgd.common.pool.Statistic;
import org.chocosgd.proto.AgreedData;
import org.chocosgd.proto.DataSurvey;
import org.chocosgd.proto.DataSurvey.Shard;
import org.chocosgd.worker.data.DataManifest;
import org.chocosgd.worker.data.Dataset;
import org.chocosgd.worker.data.LocalData;
import org.chocosgd.worker.data.Schema;
import org.chocosgd.worker.data.partition.DataAssignment;
import org.chocosgd.worker.data.partition.HoldOut;
import org.chocosgd.worker.data.partition.Partition;
import org.chocosgd.worker.data.partition.SamplerConfig;
import org.jspecify.annotations.Nullable;

/** The text that one worker can read, before the workers have agreed on the data. */
public record LocalText(
    DataConfig config,
    SamplerConfig sampler,
    TokenizedText text,
    @Nullable TokenizedText test,
    Notifier notices)
    implements LocalData {
  private static final String RANK = "{rank}";

  /** Checks every rank's paths, and downloads what is missing. */
  public static void prepare(DataConfig config, int workers, Consumer<String> notices) {
    checkFlags(config, workers);
    for (int rank = 0; rank < workers; rank++) {
      fetch("--data", config.data(), rank, 0, notices);
      if (config.testData() != null) {
        fetch("--test-data", config.testData(), rank, 0, notices);
      }
    }
  }

  public static LocalText open(DataConfig config, SamplerConfig sampler, Notifier notices) {
    checkFlags(config, sampler.workers());
    Corpus data = fetch("--data", config.data(), sampler.rank(), sampler.seed(), notices);
    TokenizedText text = data.training(notices);
    if (config.testData() == null) {
      return new LocalText(config, sampler, text, data.test(notices), notices);
    }
    Corpus other = fetch("--test-data", config.testData(), sampler.rank(), sampler.seed(), notices);
    TokenizedText test = other.test(notices);
    return new LocalText(
        config, sampler, text, test != null ? test : other.training(notices), notices);
  }

  @Override
  public AgreedData agree(Pool pool) {
    LocalData.requireNoBudget(pool);
    boolean hashed = pool.admits(Statistic.ROWS_HASH);
    Shard own = hashed ? shard() : DataAssignment.withoutHash(shard(), config);
    List<Shard> all = TextAgreement.shards(own, hashed, sampler.workers(), pool);
    DataAssignment assignment = DataAssignment.of(config, sampler, own, all, toldOnOpening -> {});
    int minCount = pool.ofData(!assignment.partition().shared()).minCount();
    List<String> vocabulary =
        TextAgreement.vocabulary(
            neededWords(text.slice(0, assignment.heldOut().trainingRows()), minCount), pool);
    return AgreedData.newBuilder()
        .setSurvey(DataSurvey.newBuilder().addAllShards(all).addAllClasses(vocabulary))
        .setHashed(hashed)
        .setRareWords(minCount - 1)
        .build();
  }

  @Override
  public byte[] fingerprint() {
    return text.fingerprint();
  }

  @Override
  public Dataset open(AgreedData agreed) {
    List<Shard> all = DataManifest.shardsOf(agreed.getSurvey(), sampler.workers());
    Shard own = DataManifest.recognise(agreed, shard());
    DataAssignment assignment = DataAssignment.of(config, sampler, own, all, notices);
    Partition partition = assignment.partition();
    int sharers = partition.sharers(sampler.workers());
    HoldOut heldOut = assignment.heldOut();
    int length = heldOut.trainingRows();
    long total = assignment.totalRows();
    if (total < sampler.workers()) {
      throw new BadInputException(
          "--data %s has too few words (%d) for %d workers; use fewer workers or more text"
              .formatted(config.data(), total, sampler.workers()));
    }
    TokenizedText training = text.slice(0, length);
    List<String> vocabulary = agreed.getSurvey().getClassesList();
    TextAgreement.requireKnown(neededWords(training, agreed.getRareWords() + 1), vocabulary);
    TokenizedText scored =
        config.validate()
            ? text.slice(length, length + heldOut.validationRows())
            : test != null ? test : text.slice(length, text.length());
    int[] tested = encodeTest(scored, vocabulary);
    var share =
        new TextDataset.Share(
            sharers > 1 ? sampler.shareIndex() : 0,
            sharers,
            partition.kind() == Partition.Kind.SHUFFLE);
    String description =
        String.format(
            Locale.ROOT,
            "%,d of %,d training words here (partition %s), %,d test words%s; %,d different words",
            length / sharers,
            total,
            partition,
            tested.length,
            config.validate()
                ? " for validation"
                : test == null && tested.length > 0 ? " held out" : "",
            vocabulary.size());
    return new TextDataset(
        Schema.ofText(TextDataset.STEPS, vocabulary),
        description,
        total,
        sampler,
        share,
        training.encodeUnseen(vocabulary, "training", notices),
        tested);
  }

  private Shard shard() {
    return Shard.newBuilder()
        .setRank(sampler.rank())
        .setRows(text.length())
        .setFingerprint(ByteString.copyFrom(text.fingerprint()))
        .setPerRank(config.data().contains(RANK))
        .setHasTestRows(test != null)
        .build();
  }

  /** An extra rank cannot add to the vocabulary, which has fixed the size of the model. */
  private List<String> neededWords(TokenizedText training, int minCount) {
    return sampler.isExtraRank() ? List.of() : training.words(minCount);
  }

  private int[] encodeTest(TokenizedText words, List<String> vocabulary) {
    if (words.length() == 0) {
      notices.accept(
          "%s has too few words to hold any out for testing; give --test-data"
              .formatted(notices.names().worker(sampler.rank())));
    }
    return words.encodeUnseen(vocabulary, "test", notices);
  }

  private static Corpus fetch(
      String flag, String name, int rank, long seed, Consumer<String> notices) {
    Corpus corpus = Corpus.find(flag, name.replace(RANK, Integer.toString(rank)), seed);
    corpus.fetch(notices);
    return corpus;
  }

  private static void checkFlags(DataConfig config, int workers) {
    if (config.label() != null) {
      throw new BadInputException(
          "--label names a CSV column, but a language model predicts the next word; leave it out");
    } else if (Boolean.TRUE.equals(config.augment()) || config.imageSize() != null) {
      throw new BadInputException(
          "--augment and --image-size are for images, not for text; leave them out");
    }
    String partition = config.partition();
    if (partition == null || partition.equals("own")) {
      return;
    } else if (!List.of("fixed", "shuffle").contains(partition)) {
      throw new BadInputException(
          "--partition %s cannot divide a text; give one of: own, fixed, shuffle"
              .formatted(partition));
    } else if (config.data().contains(RANK) && workers > 1) {
      throw new BadInputException(
          "--partition %s deals out one text, but {rank} in --data gives each worker its own; use --partition own"
              .formatted(partition));
    }
  }
}
