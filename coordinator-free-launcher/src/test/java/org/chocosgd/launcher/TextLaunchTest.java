package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;

class TextLaunchTest extends Sandbox {
  @Test
  void sitesWithDifferentWordsLearnOneLanguageModel() throws Exception {
    String first = "the cat sat on the mat\n";
    String second = "a dog ran in a park\n";
    Files.writeString(folder.resolve("0.txt"), first.repeat(50));
    Files.writeString(folder.resolve("1.txt"), second);
    Files.writeString(folder.resolve("test.txt"), first.repeat(5) + second.repeat(5));
    Child run =
        choco(
            "launch --workers 2 --model lstm-small --data {rank}.txt --test-data test.txt --algorithm choco --min-count 1 --weight-by workers --batch-size 2 --steps 80 --lr 5 --out run");
    run.expectExit(0);

    JsonNode summary = json("run/summary.json");
    assertThat(summary.get("parameters").asInt()).isEqualTo(641_600 + 201 * 12);
    // Word counts alone would give 10.4.
    assertThat(summary.get("averaged_test_perplexity").asDouble()).isBetween(1.0, 5.0);
    assertThat(summary.get("test_perplexity").asDouble()).isGreaterThan(1);
    assertThat(run.out()).contains("perplexity");
    assertThat(folder.resolve("run/worker-1/log.txt"))
        .content()
        .contains("finished: test perplexity");

    JsonNode tested =
        new ObjectMapper()
            .readTree(choco("evaluate --model run --data test.txt --json").expectExit(0).out());
    assertThat(tested.get("examples").asInt()).isEqualTo(70);
    assertThat(tested.get("perplexity").asDouble()).isBetween(1.0, 5.0);
    Files.writeString(
        folder.resolve("begun.txt"),
        "the cat sat\n\n" + "a dog ran in a park ".repeat(6) + "a dog\n");
    assertThat(choco("predict --model run --data begun.txt").expectExit(0).out().lines())
        .satisfiesExactly(
            line -> assertThat(line).startsWith("row,text,prediction,probability,prediction_2,"),
            line -> assertThat(line).startsWith("1,the cat sat,on,"),
            line -> assertThat(line).contains("a dog,ran,"));
  }
}
