package org.chocosgd.launcher;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Who may import what. */
class ArchitectureTest {
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("org.chocosgd");

  @Test
  void everyModuleIsSeen() {
    assertThat(
            PRODUCT.stream().map(JavaClass::getPackageName).map(name -> name.split("\\.", -1)[2]))
        .contains("proto", "common", "worker", "launcher");
  }

  @ParameterizedTest(name = "{0} only in {1}")
  @CsvSource({
    "io.netty.., org.chocosgd.worker.transport..",
    "org.deeplearning4j.. org.nd4j.linalg.., org.chocosgd.worker.model.dl4j.. org.chocosgd.api",
    "org.nd4j.., org.chocosgd.worker.model.dl4j.. org.chocosgd.worker.model.onnx org.chocosgd.api",
    "onnx.., org.chocosgd.worker.model.onnx",
    "org.bytedeco.dnnl.., org.chocosgd.worker.model.onednn..",
    "org.apache.hc.., org.chocosgd.worker.download",
    "org.bouncycastle.., org.chocosgd.worker.keys..",
    "org.chocosgd.worker.model.onednn.., org.chocosgd.worker.model.onednn.. org.chocosgd.worker.model.catalog",
    "picocli.., org.chocosgd.worker.cli.. org.chocosgd.launcher..",
    "org.chocosgd.worker.cli.., org.chocosgd.worker.cli.. org.chocosgd.launcher..",
    "org.chocosgd.launcher.., org.chocosgd.launcher..",
    "org.chocosgd.api, org.chocosgd.api",
    "org.chocosgd.worker.., org.chocosgd.worker.. org.chocosgd.launcher.. org.chocosgd.api"
  })
  void isUsedOnlyIn(String used, String users) {
    noClasses()
        .that()
        .resideOutsideOfPackages(users.split(" "))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(used.split(" "))
        .check(PRODUCT);
  }

  /** Each package is a slice of its own, so a parent and its child count as two. */
  @Test
  void packagesFormNoCycle() {
    slices().matching("org.chocosgd.(**)").should().beFreeOfCycles().check(PRODUCT);
  }

  /** The JDK's own, and the readers of our libraries that call it. */
  @Test
  void nothingUsesJavaDeserialization() {
    noClasses()
        .should()
        .dependOnClassesThat()
        .haveNameMatching(
            ".*(ObjectInput|ObjectInputStream|XMLDecoder|SealedObject|SignedObject|SerializationUtils"
                + "|ModelSerializer|ModelGuesser|NormalizerSerializer)|java\\.rmi\\..*"
                + "|io\\.netty\\.handler\\.codec\\.serialization\\..*")
        .orShould()
        .callMethodWhere(
            DescribedPredicate.describe(
                "DL4J loads a whole archive",
                call ->
                    call.getName().equals("load")
                        && call.getTargetOwner().getName().startsWith("org.deeplearning4j.")))
        .check(PRODUCT);
  }

  @Test
  void theLauncherRelaysNoTrainingMessage() {
    noClasses()
        .that()
        .resideInAPackage("org.chocosgd.launcher..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "org.chocosgd.proto..",
            "org.chocosgd.common.exchange..",
            "org.chocosgd.worker.transport..")
        .check(PRODUCT);
  }
}
