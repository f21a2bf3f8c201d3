package org.chocosgd.launcher;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.handler.ssl.SslHandler;
import java.io.ByteArrayOutputStream;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import javax.net.ssl.SSLSession;
import org.chocosgd.worker.keys.TlsCredentials;

/**
 * Stands before a site's port with the keys of all sites, and keeps all that passes in either
 * direction, decrypted.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write or dial closes the connection.
final class DecryptingRelay implements AutoCloseable {
  private final EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
  private final List<ByteArrayOutputStream> streams = new CopyOnWriteArrayList<>();
  private final List<TlsCredentials> sites;
  private final int target;

  /**
   * @param sites by rank, of which the first listens at {@code target}
   */
  DecryptingRelay(int port, int target, List<TlsCredentials> sites) {
    this.sites = sites;
    this.target = target;
    new ServerBootstrap()
        .group(loop)
        .channel(NioServerSocketChannel.class)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel near) {
                SslHandler tls = new SslHandler(sites.get(0).newEngine(false));
                near.pipeline().addLast(tls);
                tls.handshakeFuture()
                    .addListener(done -> dialAsTheCaller(near, tls.engine().getSession()));
              }
            })
        .bind(InetAddress.getLoopbackAddress(), port)
        .syncUninterruptibly();
  }

  /** A character for each byte. */
  String heard() {
    return streams.stream()
        .map(stream -> stream.toString(StandardCharsets.ISO_8859_1))
        .collect(Collectors.joining());
  }

  private void dialAsTheCaller(Channel near, SSLSession session) {
    int rank = sites.get(0).cards().orElseThrow().holder(session).orElse(0);
    SslHandler tls = new SslHandler(sites.get(rank).newEngine(true));
    ChannelFuture dial =
        new Bootstrap()
            .group(loop)
            .channel(NioSocketChannel.class)
            .handler(tls)
            .connect(InetAddress.getLoopbackAddress(), target);
    Channel far = dial.channel();
    far.pipeline().addLast(passingOn(far, near.newSucceededFuture()));
    near.pipeline().addLast(passingOn(near, dial));
    dial.addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
  }

  private ChannelHandler passingOn(Channel from, ChannelFuture to) {
    ByteArrayOutputStream stream = new ByteArrayOutputStream();
    streams.add(stream);
    from.closeFuture().addListener(closed -> to.channel().close());
    return new ChannelInboundHandlerAdapter() {
      @Override
      public void channelRead(ChannelHandlerContext context, Object bytes) {
        stream.writeBytes(ByteBufUtil.getBytes((ByteBuf) bytes));
        to.addListener(connected -> to.channel().writeAndFlush(bytes));
      }

      @Override
      public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        context.close();
      }
    };
  }

  @Override
  public void close() {
    loop.shutdownGracefully(0, 1, TimeUnit.SECONDS).syncUninterruptibly();
  }
}
