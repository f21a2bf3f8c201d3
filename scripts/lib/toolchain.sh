# shellcheck shell=bash
# Finds Java, Maven and a locale for them, or says what is missing and how to get it.

fail() {
  local message="$*"
  echo "choco: ${message//[[:cntrl:]]/ }" >&2
  exit 1
}

# Java takes the encoding of file names and arguments from the locale. Under C, and under a locale of which any part
# is not installed, it knows only ASCII, and no flag changes that.
allow_any_file_name() {
  local name
  case $(locale charmap 2>&1) in
    ANSI_X3.4* | *ASCII | *[[:space:]]* | '') ;;
    *) return ;;
  esac
  for name in C.UTF-8 en_US.UTF-8 $(locale -a 2>/dev/null | grep -aiE 'utf-?8' 2>/dev/null); do
    if [ "$(env LC_ALL="$name" locale charmap 2>&1)" = UTF-8 ]; then
      export LC_ALL=$name
      return
    fi
  done
  { export LC_ALL=C.UTF-8; } 2>/dev/null
}

# Prints the java to run: that of JAVA_HOME where it is set, as Maven does.
find_java() {
  local java version pattern='version "(1\.)?([0-9]+)'
  local advice="Install a JDK (apt install default-jdk-headless, brew install openjdk) or point JAVA_HOME at one."
  if [ -n "${JAVA_HOME:-}" ]; then
    java=$JAVA_HOME/bin/java
    [ -x "$java" ] || fail "JAVA_HOME is $JAVA_HOME, which has no bin/java. Point it at Java 17 or newer, or unset it."
  else
    java=$(command -v java) || fail "Java 17 or newer is needed, and there is no java on the PATH. $advice"
  fi
  # Unlike -version, this starts no JVM.
  version=$("$java" -fullversion 2>&1) || true
  [[ $version =~ $pattern ]] || fail "Java 17 or newer is needed, and $java does not run. $advice"
  [ "${BASH_REMATCH[2]}" -ge 17 ] ||
    fail "Java 17 or newer is needed, and $java is Java ${BASH_REMATCH[2]}. $advice"
  echo "$java"
}

require_build_tools() {
  local java modules
  java=$(find_java) || exit
  command -v mvn >/dev/null ||
    fail "Maven is needed for the build, and there is no mvn on the PATH. Install it (apt install maven, brew install maven)."
  modules=$("$java" --list-modules 2>&1) || fail "$java does not start: $modules"
  [[ $modules == *jdk.compiler@* ]] ||
    fail "the build needs a JDK, and $java has no compiler. Install a JDK of Java 17 or newer, or point JAVA_HOME at one."
}
