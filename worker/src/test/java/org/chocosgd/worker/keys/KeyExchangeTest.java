package org.chocosgd.worker.keys;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.chocosgd.common.exchange.Bytes;
import org.chocosgd.common.mask.KeyExchange;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class KeyExchangeTest {
  private static final List<Integer> MEMBERS = List.of(0, 1, 2);

  @TempDir Path keys;

  @BeforeEach
  void makeKeys() {
    RunKeys.generate(keys, 3);
  }

  @Test
  void eachPairHasAKeyOfItsOwnAndANewOneEachTime() {
    Set<String> all = new HashSet<>();
    for (int time = 0; time < 2; time++) {
      List<KeyExchange> workers = MEMBERS.stream().map(rank -> exchange(rank, rank, 7)).toList();
      byte[] offers = joined(workers);
      for (int rank : MEMBERS) {
        workers
            .get(rank)
            .keys(offers)
            .forEach(
                (peer, key) -> {
                  assertThat(workers.get(peer).keys(offers).get(rank)).isEqualTo(key);
                  all.add(Arrays.toString(key));
                });
      }
    }
    assertThat(all).hasSize(6);
  }

  @Test
  void aWorkerInBetweenCannotReplaceReplayOrDropAKey() {
    KeyExchange own = exchange(0, 0, 7);
    for (KeyExchange forged :
        List.of(
            exchange(2, 1, 7),
            exchange(2, 2, 6),
            new KeyExchange(2, MEMBERS, 7, LinkSecurity.Plain.ANYWHERE))) {
      assertThatThrownBy(() -> own.keys(joined(List.of(own, exchange(1, 1, 7), forged))))
          .hasMessageContaining("worker 2 does not bear its signature");
    }
    assertThatThrownBy(() -> own.keys(joined(List.of(own, exchange(1, 1, 7)))))
        .hasMessageContaining("not those of this group");
  }

  private KeyExchange exchange(int rank, int signer, long group) {
    return new KeyExchange(rank, MEMBERS, group, RunKeys.load(keys, signer, 3));
  }

  private static byte[] joined(List<KeyExchange> workers) {
    return workers.stream().map(KeyExchange::offer).reduce(Bytes::join).orElseThrow();
  }
}
