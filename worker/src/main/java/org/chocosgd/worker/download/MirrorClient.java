package org.chocosgd.worker.download;

import java.io.Closeable;
import java.io.IOException;
import java.net.Authenticator;
import java.net.InetSocketAddress;
import java.net.PasswordAuthentication;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.hc.client5.http.SystemDefaultDnsResolver;
import org.apache.hc.client5.http.auth.AuthScope;
import org.apache.hc.client5.http.auth.Credentials;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.client5.http.config.ConnectionConfig;
import org.apache.hc.client5.http.config.RequestConfig;
import org.apache.hc.client5.http.impl.DefaultHttpRequestRetryStrategy;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.apache.hc.client5.http.impl.io.PoolingHttpClientConnectionManagerBuilder;
import org.apache.hc.client5.http.impl.routing.SystemDefaultRoutePlanner;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.http.HttpResponse;
import org.apache.hc.core5.http.io.SocketConfig;
import org.apache.hc.core5.http.protocol.HttpContext;
import org.apache.hc.core5.util.TimeValue;
import org.apache.hc.core5.util.Timeout;
import org.jspecify.annotations.Nullable;

/** HttpClient, with the proxy that the environment names for each host. One request at a time. */
final class MirrorClient implements Closeable {
  private static final Timeout CONNECT = Timeout.ofSeconds(5);
  private static final Timeout SILENCE = Timeout.ofSeconds(30);

  /** Many hosts refuse a library's own. */
  private static final String USER_AGENT =
      "choco/"
          + Objects.requireNonNullElse(
              MirrorClient.class.getPackage().getImplementationVersion(), "unpackaged");

  private final Map<String, String> environment;
  private final CloseableHttpClient client;

  /** That of the host which was asked last. A redirect may change it. */
  private @Nullable DownloadProxy proxy;

  MirrorClient(Map<String, String> environment, Duration pause) {
    this.environment = environment;
    client =
        HttpClients.custom()
            .setUserAgent(USER_AGENT)
            .disableContentCompression()
            .setRetryStrategy(new Retries(TimeValue.of(pause)))
            .setDefaultRequestConfig(
                RequestConfig.custom()
                    .setResponseTimeout(SILENCE)
                    .setProtocolUpgradeEnabled(false)
                    .build())
            .setRoutePlanner(new Routes())
            .setDefaultCredentialsProvider((scope, context) -> login(scope))
            .setConnectionManager(
                PoolingHttpClientConnectionManagerBuilder.create()
                    .useSystemProperties()
                    .setDefaultConnectionConfig(
                        ConnectionConfig.custom()
                            .setConnectTimeout(CONNECT)
                            .setSocketTimeout(SILENCE)
                            .build())
                    .setSocketConfigResolver(
                        route ->
                            SocketConfig.custom()
                                .setSoTimeout(SILENCE)
                                .setSocksProxyAddress(socks())
                                .build())
                    .setDnsResolver(new Names())
                    .build())
            .build();
  }

  /** The answer, after any redirects. The caller ends it by cancelling the request. */
  ClassicHttpResponse send(HttpGet request) throws IOException {
    // Java's SOCKS client takes a login from nowhere else.
    Authenticator usual = Authenticator.getDefault();
    Authenticator.setDefault(new SocksLogin());
    try {
      return client.executeOpen(null, request, null);
    } finally {
      Authenticator.setDefault(usual);
    }
  }

  /** For the end of a message. */
  String route() {
    return proxy == null ? "" : " through " + proxy.name();
  }

  private @Nullable InetSocketAddress socks() {
    return proxy != null && proxy.socks()
        ? new InetSocketAddress(proxy.host().getHostName(), proxy.host().getPort())
        : null;
  }

  /** Only the proxy gets its login, and never a mirror that asks for one. */
  private @Nullable Credentials login(AuthScope scope) {
    return proxy != null && scope.match(new AuthScope(proxy.host())) >= 0 ? proxy.login() : null;
  }

  @Override
  public void close() throws IOException {
    client.close();
  }

  /** HttpClient's own, except that a mirror's Retry-After cannot hold a run up for hours. */
  private static final class Retries extends DefaultHttpRequestRetryStrategy {
    private final TimeValue pause;

    Retries(TimeValue pause) {
      super(Download.TRIES - 1, pause);
      this.pause = pause;
    }

    @Override
    public TimeValue getRetryInterval(HttpResponse response, int tries, HttpContext context) {
      return pause;
    }
  }

  private final class Routes extends SystemDefaultRoutePlanner {
    Routes() {
      super(null);
    }

    @Override
    protected @Nullable HttpHost determineProxy(HttpHost target, HttpContext context)
        throws HttpException {
      proxy = DownloadProxy.of(target, environment).orElse(null);
      if (proxy == null) {
        return super.determineProxy(target, context);
      }
      return proxy.socks() ? null : proxy.host();
    }
  }

  /** A machine behind a SOCKS proxy often cannot look up names, so the proxy does. */
  private final class Names extends SystemDefaultDnsResolver {
    @Override
    public List<InetSocketAddress> resolve(String host, int port) throws UnknownHostException {
      return socks() == null
          ? super.resolve(host, port)
          : List.of(InetSocketAddress.createUnresolved(host, port));
    }
  }

  private final class SocksLogin extends Authenticator {
    @Override
    protected @Nullable PasswordAuthentication getPasswordAuthentication() {
      var login = proxy != null && proxy.socks() ? proxy.login() : null;
      return login == null || !"SOCKS5".equals(getRequestingProtocol())
          ? null
          : new PasswordAuthentication(login.getUserName(), login.getUserPassword());
    }
  }
}
