package org.chocosgd.launcher;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** scripts/choco in a tiny project, with stand-ins for Maven and Java that take no time. */
class ScriptTest {
  /** Packs the sources into a "jar". It fails on a source that says so, and waits for the gate. */
  private static final String MAVEN =
      """
      #!/bin/sh
      echo built >> "$TOOLS/builds"
      while [ -e "$TOOLS/gate" ]; do sleep 0.05; done
      echo "chatter from $PWD"
      if grep -rq broken worker/src; then exit 1; fi
      target=coordinator-free-launcher/target
      mkdir -p $target/classes/org/chocosgd/launcher
      cat worker/src/main/* > $target/worker-1.2.jar
      touch $target/classes/org/chocosgd/launcher/worker-jvm.options "$TOOLS/javacpp-1.5-plan9.jar"
      printf %s "$TOOLS/javacpp-1.5-plan9.jar" > $target/dependencies
      """;

  /** Prints the jar's path, its content, and the last argument. */
  private static final String JAVA =
      """
      #!/bin/bash
      case $1 in
        -fullversion) echo "openjdk full version \\"${VERSION:-17.0.1}\\"" >&2; exit ;;
        --list-modules) echo jdk.compiler@17; exit ;;
        @*) echo "WARNING: Using incubator modules: jdk.incubator.vector" >&2; echo "from $1" >&2 ;;
      esac
      jar=${CLASSPATH%%\\**}worker-1.2.jar
      printf '%s\\n' "$jar" "$(cat "$jar")" "${!#}"
      """;

  @TempDir Path folder;
  private Path project;
  private Path tools;
  private Path script;
  private final Map<String, String> environment = new HashMap<>();
  private final List<Child> started = new ArrayList<>();

  @BeforeEach
  void makeProject() throws IOException {
    project = folder.toRealPath().resolve("a project");
    tools = folder.resolve("some tools");
    script = project.resolve("scripts/choco");
    for (String name :
        List.of(
            "scripts/choco",
            "scripts/make_wheel.py",
            "scripts/package",
            "scripts/lib/start.sh",
            "scripts/lib/build.sh",
            "scripts/lib/toolchain.sh")) {
      write(project.resolve(name), Files.readString(Path.of("..", name)));
    }
    for (String name : List.of("pom.xml", ".mvn/jvm.config", "worker/pom.xml")) {
      write(project.resolve(name), "");
    }
    write(source("A"), "a");
    write(tools.resolve("bin/mvn"), MAVEN);
    write(tools.resolve("bin/java"), JAVA);
    environment.put("XDG_CACHE_HOME", folder.resolve("cache").toString());
    environment.put("TOOLS", tools.toString());
    environment.put("JAVA_HOME", tools.toString());
    environment.put("PATH", tools.resolve("bin") + ":" + System.getenv("PATH"));
  }

  @AfterEach
  void endWhatWasStarted() {
    started.forEach(Child::close);
  }

  @Test
  void buildsWhenTheSourcesChangeAndLeavesEarlierBuildsAlone() throws Exception {
    Path firstJar = Path.of(run("x").get(0));
    write(source("A"), "a");
    write(project.resolve("worker/src/test/T"), "t");
    assertThat(run("x").get(1)).isEqualTo("a");
    assertThat(builds()).isEqualTo(1);

    write(source("A"), "A");
    write(source("B"), "b");
    assertThat(run("x").get(1)).isEqualTo("Ab");
    Files.delete(source("A"));
    assertThat(run("x").get(1)).isEqualTo("b");
    assertThat(firstJar).hasContent("a");
  }

  @Test
  void removesABuildOfLastWeekUnlessAProcessStillNamesIt() throws Exception {
    Path unused = Path.of(run("x").get(0)).getParent().getParent();
    write(source("B"), "b");
    Path used = Path.of(run("x").get(0)).getParent().getParent();
    for (Path build : List.of(unused, used)) {
      Files.setLastModifiedTime(build, FileTime.fromMillis(0));
    }
    write(source("C"), "c");

    Process reader = new ProcessBuilder("cat", "-", used + "/worker-jvm.options").start();
    try {
      run("x");
    } finally {
      reader.destroy();
    }

    assertThat(unused).doesNotExist();
    assertThat(used.resolve("lib/worker-1.2.jar")).hasContent("ab");
  }

  @Test
  void buildsAgainWhenALibraryIsGone() throws Exception {
    run("x");
    Files.delete(tools.resolve("javacpp-1.5-plan9.jar"));
    run("x");
    assertThat(builds()).isEqualTo(2);
  }

  @Test
  void worksThroughSymlinksAndPassesArgumentsAsTyped() throws Exception {
    Files.createSymbolicLink(tools.resolve("link"), Path.of("../a project/scripts/choco"));
    script = Files.createSymbolicLink(folder.resolve("choco"), tools.resolve("link"));

    assertThat(run("a 'b' $c *")).hasSize(3).endsWith("a", "a 'b' $c *");
  }

  @Test
  void anArchiveRunsWithoutTheProjectOrMaven() throws Exception {
    for (String name : List.of("README.md", "LICENSE", "NOTICE", "docs/a.md", "examples/a")) {
      write(project.resolve(name), "");
    }
    List<String> python = List.of("pyproject.toml", "chocosgd/__init__.py", "chocosgd/py.typed");
    for (String name : python) {
      write(project.resolve("worker/src/main/python").resolve(name), "");
    }
    write(project.resolve("worker/src/main/python/sitecustomize.py"), "");
    script = project.resolve("scripts/package");
    assertThat(run("made")).containsExactly("made/choco-1.2-plan9.tar.gz");
    Path elsewhere = Files.createDirectory(folder.toRealPath().resolve("un packed"));
    assertThat(
            new ProcessBuilder("tar", "-xf", "../made/choco-1.2-plan9.tar.gz")
                .directory(elsewhere.toFile())
                .start()
                .waitFor())
        .isZero();
    Files.move(project, folder.resolve("gone"));

    script = elsewhere.resolve("choco-1.2/bin/choco");
    assertThat(run("x")).containsExactly(elsewhere + "/choco-1.2/lib/worker-1.2.jar", "a", "x");
    assertThat(elsewhere.resolve("choco-1.2/lib/javacpp-1.5-plan9.jar")).exists();
    python.forEach(name -> assertThat(elsewhere.resolve("choco-1.2/python/" + name)).exists());
    assertThat(elsewhere.resolve("choco-1.2/python/sitecustomize.py")).doesNotExist();
    assertThat(builds()).isEqualTo(1);
  }

  @Test
  void twoAtOnceBuildOnce() throws Exception {
    Path gate = Files.createFile(tools.resolve("gate"));
    Child first = start("x");
    first.await(() -> Files.exists(tools.resolve("builds")));
    Child second = start("x");
    second.await(() -> second.err().contains("waiting"));
    Files.delete(gate);

    assertThat(first.expectExit(0).out()).isEqualTo(second.expectExit(0).out());
    assertThat(builds()).isEqualTo(1);
  }

  @Test
  void aKilledBuildDoesNotBlockTheNext() throws Exception {
    Path gate = Files.createFile(tools.resolve("gate"));
    try (Child killed = start("x")) {
      killed.await(() -> Files.exists(tools.resolve("builds")));
    }
    Files.delete(gate);

    assertThat(run("x").get(1)).isEqualTo("a");
  }

  @Test
  void mavenIsHeardOnlyWhenItFails() throws Exception {
    assertThat(start("x").expectExit(0).output()).doesNotContain("chatter");
    write(source("A"), "broken");

    Child failed = start("x").expectExit(1);

    assertThat(failed.out()).isEmpty();
    assertThat(failed.err()).contains("chatter from " + project + "\n", "the build failed");
  }

  @Test
  void aWorkerGetsItsJvmOptionsButNotTheirWarning() throws Exception {
    Child worker = start("worker").expectExit(0);
    Child.eventually(() -> worker.err().contains("worker-jvm.options"));
    assertThat(worker.err()).doesNotContain("incubator");
  }

  @Test
  void namesWhatIsMissing() throws Exception {
    environment.put("VERSION", "1.8.0_402");
    assertThat(start("x").expectExit(1).err()).hasLineCount(1).contains("Java 17", "is Java 8");
    environment.remove("VERSION");

    Files.delete(tools.resolve("bin/mvn"));
    keepOnPathOnly("dirname", "uname", "find", "sort", "xargs", "cksum", "tr");
    assertThat(start("x").expectExit(1).err()).hasLineCount(1).contains("Maven");

    Files.delete(tools.resolve("bin/java"));
    assertThat(start("x").expectExit(1).err()).hasLineCount(1).contains("JAVA_HOME is");
    environment.put("JAVA_HOME", "");
    assertThat(start("x").expectExit(1).err()).hasLineCount(1).contains("Java 17", "no java");
  }

  private void keepOnPathOnly(String... commands) throws IOException {
    for (String command : commands) {
      write(
          tools.resolve("bin").resolve(command),
          "#!/bin/sh\nPATH=/usr/bin:/bin\nexec " + command + " \"$@\"\n");
    }
    environment.put("PATH", tools.resolve("bin").toString());
  }

  private Path source(String name) {
    return project.resolve("worker/src/main").resolve(name);
  }

  private int builds() throws IOException {
    return Files.readAllLines(tools.resolve("builds")).size();
  }

  private List<String> run(String argument) throws Exception {
    return start(argument).expectExit(0).out().lines().toList();
  }

  private Child start(String argument) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder("/bin/bash", script.toString(), argument).directory(folder.toFile());
    builder.environment().putAll(environment);
    Child child = new Child(builder, folder);
    started.add(child);
    return child;
  }

  private static void write(Path file, String text) throws IOException {
    Files.createDirectories(file.getParent());
    Files.writeString(file, text);
    assertThat(file.toFile().setExecutable(true)).isTrue();
  }
}
