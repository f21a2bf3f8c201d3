# shellcheck shell=bash
# Starts choco's JVM on the class path in CLASSPATH.

checksum() {
  cksum | cut -d ' ' -f 1
}

# Makes the file $3, from which the JVM $1 maps the classes instead of parsing them in each worker. A
# rehearsal of a few steps, with the JVM flags in $2, finds them. Where that fails the file is left
# empty, and the JVM ignores it.
archive_classes() (
  archive=$3
  if [ ! -e "$archive" ] && { mkdir -p "${archive%/*}" && set -C && : >"$archive"; } 2>/dev/null &&
    scratch=$(mktemp -d "${archive%/*}/rehearsal.XXXXXX"); then
    trap 'rm -rf "$scratch"' EXIT
    trap 'rm -f "$archive"; exit 1' INT TERM HUP
    worker=(org.chocosgd.launcher.Main worker --workers 2 --rendezvous "$scratch/peers" --out "$scratch"
      --model lenet --steps 2 --threads 1 --join-timeout 60)
    "$1" "@$2" -XX:TieredStopAtLevel=1 "${worker[@]}" --rank 0 </dev/null >/dev/null 2>&1 &
    if "$1" "@$2" -XX:TieredStopAtLevel=1 "-XX:ArchiveClassesAtExit=$scratch/classes.jsa" "${worker[@]}" --rank 1 \
      </dev/null >/dev/null 2>&1; then
      mv -f "$scratch/classes.jsa" "$archive" 2>/dev/null || true
    fi
    kill $! 2>/dev/null || true
    wait
  fi
)

# Takes the JVM, the file of a worker's JVM flags, a folder for the class archive, and choco's arguments.
start_choco() {
  local java=$1 options=$2 archive sharing=()
  archive=$3/classes-$("$java" -fullversion 2>&1 | checksum).jsa
  shift 3
  case ${1:-} in
    launch | worker | tune | series) archive_classes "$java" "$options" "$archive" ;;
  esac
  if [ -s "$archive" ]; then
    # A JVM that cannot use the archive starts without it, and need not say so.
    sharing=("-XX:SharedArchiveFile=$archive" '-Xlog:cds*=off' "-Dchoco.classArchive=$archive")
  fi

  if [ "${1:-}" = worker ]; then
    # No flag silences the JVM's warning about the Vector API. The filter ends when the JVM does.
    exec 2> >(
      trap '' INT TERM
      exec grep --line-buffered -av '^WARNING: Using incubator modules' >&2
    )
    exec "$java" "@$options" ${sharing[@]+"${sharing[@]}"} org.chocosgd.launcher.Main "$@"
  fi
  exec "$java" -XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:-UsePerfData -Xms32m -XX:MaxRAMPercentage=75 \
    --enable-native-access=ALL-UNNAMED -Dsun.misc.unsafe.memory.access=allow \
    ${sharing[@]+"${sharing[@]}"} org.chocosgd.launcher.Main "$@"
}
