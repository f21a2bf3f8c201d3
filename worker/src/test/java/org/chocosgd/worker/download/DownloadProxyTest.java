package org.chocosgd.worker.download;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.URI;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.hc.core5.http.HttpHost;
import org.chocosgd.common.BadInputException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DownloadProxyTest {
  private static Optional<DownloadProxy> proxy(String address, String variables) {
    return DownloadProxy.of(
        HttpHost.create(URI.create(address)),
        Stream.of(variables.split(";", -1))
            .map(pair -> pair.split("=", 2))
            .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1])));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "https://a.test/|https_proxy=127.0.0.1:1;HTTPS_PROXY=127.0.0.1:2;all_proxy=127.0.0.1:3|https_proxy 127.0.0.1:1",
        "https://a.test/|https_proxy=;HTTPS_PROXY=http://127.0.0.1:2/|HTTPS_PROXY 127.0.0.1:2",
        "https://a.test/|http_proxy=127.0.0.1:1|",
        "http://a.test/|https_proxy=127.0.0.1:1;ALL_PROXY=socks5h://[::1]|ALL_PROXY ::1:1080",
        "http://a.test/|HTTP_PROXY=127.0.0.1:1|HTTP_PROXY 127.0.0.1:1",
        "http://a.test/|HTTP_PROXY=127.0.0.1:1;REQUEST_METHOD=GET|"
      })
  void theSchemesOwnVariableComesFirst(String address, String variables, String name) {
    assertThat(proxy(address, variables).map(DownloadProxy::name).orElse(null)).isEqualTo(name);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "a.test|*|true",
        "www.A.test.|b.test, .a.TEST|true",
        "a.test|.a.test|true",
        "ba.test|a.test|false",
        "a.test|,|false",
        "127.0.3.4|127.0.0.0/16|true",
        "127.1.3.4|127.0.0.0/16|false",
        "127.0.0.1|0.0.1|false",
        "[::1]|localhost,0:0::1|true",
        "127.0.0.1|::1,127.0.0.1/99|false"
      })
  void noProxyNamesHostsDomainsAndNetworks(String host, String exempt, boolean direct) {
    assertThat(proxy("http://" + host + "/", "all_proxy=127.0.0.1:1;NO_PROXY=" + exempt).isEmpty())
        .isEqualTo(direct);
  }

  @Test
  void aPasswordIsDecodedAndNeverShown() {
    DownloadProxy proxy =
        proxy("http://a.test/", "http_proxy=http://a%5Cb:p%40ss+@:w@127.0.0.1:1").orElseThrow();
    assertThat(proxy.login().getUserName()).isEqualTo("a\\b");
    assertThat(new String(proxy.login().getUserPassword())).isEqualTo("p@ss+@:w");
    assertThatThrownBy(() -> proxy("http://a.test/", "http_proxy=ftp://ada:secret@127.0.0.1"))
        .isInstanceOf(BadInputException.class)
        .hasMessageStartingWith("http_proxy is not of the form")
        .hasMessageNotContaining("secret");
  }
}
