# shellcheck shell=bash
# Keeps one folder under .build/ for each state of the sources. A finished folder never changes, so
# neither a rebuild nor `mvn clean` can disturb a run. It holds:
#   lib/                 our jars
#   worker-jvm.options   the JVM flags of a worker
#   classes-*.jsa        the classes, parsed by one JVM; added when that JVM first runs the build
#   dependencies         the class path of the libraries; written last, it marks the folder as finished

# Lists what the build reads, below the working directory.
list_sources() {
  find pom.xml .mvn ./*/pom.xml ./*/src/main \( -name __pycache__ -o -name build -o -name '*.egg-info' \) -prune -o \
    -type f -print0 | LC_ALL=C sort -z
}

# The platform counts because it selects the native libraries.
fingerprint() (
  cd "$1" && { uname -sm && list_sources | xargs -0 cksum; } | cksum | tr ' ' -
)

# Prints a finished build of the sources in $1 whose libraries are all still there.
find_build() {
  local key list jar jars
  key=$(fingerprint "$1") || fail "cannot read the sources in $1."
  for list in "$1/.build/$key".*/dependencies; do
    [ -f "$list" ] || continue
    IFS=: read -r -a jars <"$list" || true
    for jar in "${jars[@]}"; do
      [ -f "$jar" ] || continue 2
    done
    echo "${list%/*}"
    return
  done
}

# The lock only saves work: builds share no folder, so two that both take a stale lock do no harm.
take_lock() {
  local owner told=
  until ln -s "$$" "$1" 2>/dev/null; do
    if owner=$(readlink "$1") && [ "$owner" != $$ ] && kill -0 "$owner" 2>/dev/null; then
      [ -n "$told" ] || echo "choco: waiting for the build in process $owner" >&2
      told=yes
      sleep 0.2
    elif [ -L "$1" ]; then
      rm -f "$1" || fail "cannot remove the stale lock $1."
    else
      ln -s "$$" "$1" 2>/dev/null || true
      return
    fi
  done
}

# Builds the sources of $1 in the empty folder $2, and prints the finished build. Working on a copy
# leaves out the classes of deleted files, and whatever is edited meanwhile.
run_maven() {
  local root=$1 copy=$2 key build launcher=$2/coordinator-free-launcher
  (cd "$root" && list_sources | tar -c -f - --null -T -) | tar -x -f - -C "$copy" ||
    fail "cannot copy the sources to $copy."
  key=$(fingerprint "$copy") || exit
  if ! (cd "$copy" && mvn -B -q -Dstyle.color=never -Dmaven.test.skip=true package dependency:build-classpath \
    -DincludeScope=runtime -DexcludeGroupIds=org.chocosgd -Dmdep.outputFile=target/dependencies) \
    </dev/null >"$copy/log" 2>&1; then
    local line
    while IFS= read -r line; do
      printf '%s\n' "${line//"$copy"/$root}" >&2
    done <"$copy/log"
    fail "the build failed; Maven's output is above."
  fi
  if ! { build=$(mktemp -d "$root/.build/$key.XXXXXX") &&
    chmod 755 "$build" &&
    mkdir "$build/lib" &&
    mv "$copy"/*/target/*.jar "$build/lib" &&
    mv "$launcher/target/classes/org/chocosgd/launcher/worker-jvm.options" "$build" &&
    mv "$launcher/target/dependencies" "$build"; }; then
    fail "cannot store the build in $root/.build."
  fi
  echo "$build"
}

# A long run needs its build to load a class or restart a worker. Its JVMs touch the folder that CHOCO_BUILD names every
# hour, which shows on every machine that shares it. One that is suspended here is found by its flags.
remove_old_builds() {
  local running old
  running=$(ps -A -ww -o args= 2>/dev/null) || true
  find "$1/.build" -mindepth 1 -maxdepth 1 -type d -mtime +7 | while IFS= read -r old; do
    case $running in
      *"$old/"*) ;;
      *) rm -rf "$old" ;;
    esac
  done
}

make_build() (
  root=$1
  require_build_tools
  { mkdir -p "$root/.build" && [ -w "$root/.build" ]; } 2>/dev/null ||
    fail "cannot write to $root/.build. Copy the project to a folder of your own."
  take_lock "$root/.build/lock"
  copy=
  trap 'rm -rf "$root/.build/lock" ${copy:+"$copy"}' EXIT
  trap 'exit 1' INT TERM HUP
  build=$(find_build "$root") || exit
  if [ -n "$build" ]; then
    echo "$build"
    exit
  fi
  echo "choco: building (the first time, this also downloads the libraries)" >&2
  remove_old_builds "$root"
  copy=$(mktemp -d "$root/.build/sources.XXXXXX") || exit
  run_maven "$root" "$copy"
)

# Prints the build of the sources in $1, made now if there is none.
current_build() {
  local build
  build=$(find_build "$1") || exit
  [ -n "$build" ] || build=$(make_build "$1") || exit
  # Old builds are removed by their last use.
  touch "$build" 2>/dev/null || true
  echo "$build"
}
