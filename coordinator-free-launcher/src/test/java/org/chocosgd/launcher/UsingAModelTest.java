package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.imageio.ImageIO;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** {@code evaluate} and {@code predict}, in this process, on models that a real worker trained. */
class UsingAModelTest extends Sandbox {
  @Test
  void syntheticDataIsTheSameTaskUnderEverySeed() throws Exception {
    choco("launch --workers 1 --model linear --data synthetic:3x8x8 --steps 50 --seed 7 --out run")
        .expectExit(0);

    Child evaluated = choco("evaluate --json --model run --data synthetic:3x8x8").expectExit(0);

    assertThat(new ObjectMapper().readTree(evaluated.out()).get("accuracy").asDouble())
        .isGreaterThan(0.9);
  }

  private static final String ALONE = "worker --rank 0 --workers 1 --rendezvous peers --out run ";

  private final StringWriter out = new StringWriter();
  private final StringWriter err = new StringWriter();

  @Test
  void aTableIsReadAsInTheTraining() throws Exception {
    write(
        "rows.csv",
        "id,weight,colour,kind\n"
            + IntStream.range(0, 300)
                .mapToObj(
                    i ->
                        "r"
                            + i
                            + List.of(
                                    ",1000,red,=light\n", ",1002,red,heavy\n", ",1001,blue,other\n")
                                .get(i % 3))
                .collect(Collectors.joining()));
    choco(ALONE + "--model linear --data rows.csv --lr 0.5").expectExit(0);
    assertThat(folder.resolve("run/report.html")).isNotEmptyFile();

    write("new.csv", "Colour;id;Weight\nred;=A1;1000,2\nred;b;1001,9\nBLUE;c;\ngreen;d;1002\n");
    assertThat(apply("predict", "new.csv", "--out", folder.resolve("answers.csv").toString()))
        .isZero();
    List<String> answers = Files.readAllLines(folder.resolve("answers.csv"));
    assertThat(answers.get(0))
        .isEqualTo("row,id,prediction,probability_=light,probability_heavy,probability_other");
    assertThat(answers.subList(1, 4))
        .map(line -> line.replaceFirst("(,[^,]*){3}$", ""))
        .containsExactly("1,'=A1,'=light", "2,b,heavy", "3,c,other");
    assertThat(Stream.of(answers.get(4).split(",")).skip(3).mapToDouble(Double::parseDouble).sum())
        .isCloseTo(1, within(1e-5));
    assertThat(err.toString())
        .hasLineCount(2)
        .contains("line 4", "as in the training", "line 5", "'green'");

    write(
        "known.csv",
        "kind,colour,weight\nheavy,red,1002\nheavy,red,1000\nother,blue,1001\nnew,blue,1001\n");
    JsonNode result = evaluate("known.csv");
    assertThat(result.get("accuracy").asDouble()).isEqualTo(0.5);
    assertThat(result.get("confusion")).hasToString("[[0,0,0],[1,1,0],[0,0,1],[0,0,1]]");
    assertThat(result.at("/classes/1"))
        .hasToString(
            "{\"name\":\"heavy\",\"examples\":2,\"accuracy\":0.5,\"precision\":1.0,\"mistaken_for\":\"=light\"}");

    assertRefused("colour,size\nred,1\n", "needs the columns 'weight'");
    assertRefused("colour,weight\nred,1\nred,much\n", "line 3, column 2");
    assertRefused("colour,weight\nred,\"1,000\"\nred,2.5\n", "ambiguous");
    assertRefused("colour,weight\n", "no rows");
    assertThat(folder.resolve("answers.csv")).hasContent(String.join("\n", answers));
    assertThat(apply("predict", "new.csv", "--out", folder.resolve("new.csv").toString()))
        .isEqualTo(2);
  }

  @Test
  void imagesOfAnySizeAreScaledAsInTheTraining() throws Exception {
    for (int i = 0; i < 8; i++) {
      picture("photos/dark/" + i + ".png", 8, 100 + i);
      picture("photos/light/" + i + ".png", 8, 130 + i);
    }
    picture("loose/a.png", 40, 134);
    picture("loose/deeper/b.png", 3, 104);
    choco(ALONE + "--model linear --data photos --test-data photos --augment off --lr 0.001")
        .expectExit(0);

    assertThat(evaluate("photos").get("loss").asDouble())
        .isCloseTo(
            json("run/worker-0/summary.json").get("averaged_test_loss").asDouble(), within(1e-6));
    assertThat(apply("predict", "loose", "--out", folder.resolve("answers.csv").toString()))
        .isZero();
    assertThat(folder.resolve("answers.csv"))
        .content()
        .contains("loose/a.png,light,", "loose/deeper/b.png,dark,");
    assertThat(apply("evaluate", "test.csv")).isEqualTo(2);
    assertThat(err.toString()).contains("the model takes");
  }

  @ParameterizedTest
  @CsvSource({"false, 'row,prediction'", "true, 'row,prediction,probability_1,probability_7'"})
  void aSingleOutputIsAQuantityOrTheSecondOfTwoClasses(boolean binary, String header)
      throws Exception {
    OutputLayer.Builder output =
        binary
            ? new OutputLayer.Builder(LossFunction.XENT).activation(Activation.SIGMOID)
            : new OutputLayer.Builder(LossFunction.MSE).activation(Activation.IDENTITY);
    write(
        "net.json",
        new NeuralNetConfiguration.Builder()
            .list()
            .layer(output.nIn(1).nOut(1).build())
            .build()
            .toJson());
    write("rows.csv", "x,y\n" + "0,1\n3,7\n".repeat(50));
    choco(ALONE + "--model net.json --data rows.csv --steps 300 --lr 0.05 --weight-decay 0")
        .expectExit(0);

    write("new.csv", "x\n3\n");
    assertThat(apply("predict", "new.csv", "--out", folder.resolve("answers.csv").toString()))
        .isZero();
    List<String> answers = Files.readAllLines(folder.resolve("answers.csv"));
    assertThat(answers.get(0)).isEqualTo(header);
    assertThat(Double.parseDouble(answers.get(1).split(",", -1)[1])).isCloseTo(7, within(0.01));
    assertThat(evaluate("rows.csv").at(binary ? "/accuracy" : "/errors/r2").asDouble())
        .isCloseTo(1, within(1e-4));
  }

  private void assertRefused(String content, String cause) throws IOException {
    write("bad.csv", content);
    assertThat(apply("predict", "bad.csv", "--out", folder.resolve("answers.csv").toString()))
        .isEqualTo(2);
    assertThat(err.toString()).hasLineCount(1).contains(cause);
  }

  private JsonNode evaluate(String data) throws IOException {
    assertThat(apply("evaluate", data, "--json")).as("%s", err).isZero();
    return new ObjectMapper().readTree(out.toString());
  }

  private int apply(String command, String data, String... more) {
    out.getBuffer().setLength(0);
    err.getBuffer().setLength(0);
    Stream<String> words =
        Stream.of(
            command,
            "--model",
            folder.resolve("run").toString(),
            "--data",
            folder.resolve(data).toString());
    return Main.commandLine()
        .setOut(new PrintWriter(out))
        .setErr(new PrintWriter(err))
        .execute(Stream.concat(words, Stream.of(more)).toArray(String[]::new));
  }

  private void write(String name, String content) throws IOException {
    Files.writeString(folder.resolve(name), content);
  }

  private void picture(String name, int side, int level) throws IOException {
    BufferedImage image = new BufferedImage(side, side, BufferedImage.TYPE_BYTE_GRAY);
    image
        .getRaster()
        .setPixels(
            0, 0, side, side, IntStream.generate(() -> level).limit((long) side * side).toArray());
    Files.createDirectories(folder.resolve(name).getParent());
    ImageIO.write(image, "png", folder.resolve(name).toFile());
  }
}
