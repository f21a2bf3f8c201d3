package org.chocosgd.launcher.ssh;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.chocosgd.common.BadInputException;
import org.chocosgd.common.link.Address;
import org.chocosgd.common.text.TextFile;
import org.jspecify.annotations.Nullable;

/** Reads the lines {@code [user@]host[:port] [key=value]...}, one for each worker in rank order. */
public final class HostsFile {
  private static final String NAME = "\\w[\\w.-]*";
  private static final String IPV6 =
      "[\\p{XDigit}.]*:[\\p{XDigit}.]*:[\\p{XDigit}:.]*(?:%[\\w.-]+)?";
  private static final Pattern PLACE =
      Pattern.compile("(?:(%s)|\\[(%s)])(?::(\\d{1,9}))?|(%s)".formatted(NAME, IPV6, IPV6));
  private static final List<String> KEYS =
      List.of("slots", "address", "bind", "dir", "java", "store", "ssh-port");
  private static final int MAX_PORT = 65535;
  private static final int MAX_SLOTS = 4096;

  private HostsFile() {}

  public static List<Host> read(Path file) {
    List<Host> hosts = new ArrayList<>();
    Set<String> taken = new HashSet<>();
    int number = 0;
    for (String line : TextFile.read(file).lines().toList()) {
      number++;
      try {
        for (Host host : parse(words(line))) {
          String dialled = host.address() == null ? host.name() : host.address();
          if (host.port() != 0 && !taken.add(dialled + " " + host.port())) {
            throw new BadInputException(
                "two workers would have port %d on %s; give each its own, or leave the port out"
                    .formatted(host.port(), dialled));
          }
          String bind = host.bind();
          if (bind != null
              && place(bind).port() != 0
              && !taken.add(host.machine() + " binds " + bind)) {
            throw new BadInputException(
                "two workers would listen on %s of %s; give each its own line and port"
                    .formatted(bind, host.machine()));
          }
          hosts.add(host);
        }
      } catch (BadInputException e) {
        throw new BadInputException(file + ", line " + number + ": " + e.getMessage(), e);
      }
    }
    if (hosts.isEmpty()) {
      throw new BadInputException(file + " lists no host; write one on each line, as ssh takes it");
    }
    return hosts;
  }

  private static List<Host> parse(List<String> words) {
    if (words.isEmpty()) {
      return List.of();
    }
    String first = words.get(0);
    String user = first.substring(0, first.lastIndexOf('@') + 1);
    if (!user.matches("(\\w[\\w.@\\\\$-]*@)?")) {
      throw new BadInputException(quoted(first) + " does not start with a user's name");
    }
    Address place = place(first.substring(user.length()));
    Map<String, String> values = values(words.subList(1, words.size()));
    Address address = values.containsKey("address") ? place(values.get("address")) : null;
    String bind = values.containsKey("bind") ? place(values.get("bind")).toString() : null;
    if (address != null
        && address.port() != 0
        && place.port() != 0
        && address.port() != place.port()) {
      throw new BadInputException(
          "it has two ports; keep the one that peers dial in address=, and put the one to listen on in bind=");
    }
    String store = values.get("store");
    if (store != null && store.contains(":")) {
      throw new BadInputException("Java cannot load classes from a store= with a colon in it");
    }
    Host host =
        new Host(
            user + place.host(),
            address != null && address.port() != 0 ? address.port() : place.port(),
            number("ssh-port", values.get("ssh-port"), MAX_PORT),
            address == null ? null : address.host(),
            bind,
            values.get("dir"),
            values.get("java"),
            store);
    return Collections.nCopies(Math.max(1, number("slots", values.get("slots"), MAX_SLOTS)), host);
  }

  private static Map<String, String> values(List<String> words) {
    Map<String, String> values = new HashMap<>();
    for (String word : words) {
      String[] pair = word.split("=", 2);
      if (pair.length < 2 || pair[1].isEmpty() || !KEYS.contains(pair[0])) {
        throw new BadInputException(
            "%s is not a setting; write one host on each line, then any of %s=, with quotes around a value that has spaces"
                .formatted(quoted(word), String.join("=, ", KEYS)));
      }
      if (values.put(pair[0], pair[1]) != null) {
        throw new BadInputException(pair[0] + "= is given twice; keep one");
      }
    }
    return values;
  }

  static Address place(String text) {
    Matcher form = PLACE.matcher(text);
    if (!form.matches()) {
      throw new BadInputException(
          quoted(text) + " is not a host; write a name, an address, name:port or [IPv6]:port");
    }
    String host = form.group(form.group(1) != null ? 1 : form.group(2) != null ? 2 : 4);
    return new Address(host, number("a port", form.group(3), MAX_PORT));
  }

  private static int number(String what, @Nullable String text, int max) {
    if (text == null) {
      return 0;
    }
    int number = text.matches("\\d{1,9}") ? Integer.parseInt(text) : 0;
    if (number < 1 || number > max) {
      throw new BadInputException(what + " must be from 1 to " + max + ", not " + quoted(text));
    }
    return number;
  }

  /** Splits at blanks, and stops at a comment. Between quotes, all is taken as it stands. */
  private static List<String> words(String line) {
    List<String> words = new ArrayList<>();
    StringBuilder word = new StringBuilder();
    char quote = 0;
    for (int i = 0; i <= line.length(); i++) {
      char c = i < line.length() ? line.charAt(i) : ' ';
      if (quote != 0 && c == quote) {
        quote = 0;
      } else if (quote != 0) {
        word.append(c);
      } else if (c == '"' || c == '\'') {
        quote = c;
      } else if (c == '#' && word.isEmpty()) {
        break;
      } else if (!Character.isWhitespace(c) && !Character.isSpaceChar(c)) {
        word.append(c);
      } else if (!word.isEmpty()) {
        words.add(word.toString());
        word.setLength(0);
      }
    }
    if (quote != 0) {
      throw new BadInputException("the quote " + quote + " is never closed");
    }
    if (words.stream().anyMatch(text -> text.contains("\uFFFD"))) {
      throw new BadInputException("this is not UTF-8; save the file as UTF-8");
    }
    return words;
  }

  private static String quoted(String text) {
    return "'" + new TextFile.Line(0, text).excerpt() + "'";
  }
}
