package org.chocosgd.worker.transport;

import io.netty.channel.IoHandlerFactory;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.ServerSocketChannel;
import io.netty.channel.socket.SocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;

/** Netty's native transport on Linux, which costs less for each message, and else the JDK's. */
record Channels(
    IoHandlerFactory handlers,
    Class<? extends ServerSocketChannel> listening,
    Class<? extends SocketChannel> dialled) {
  static final Channels HERE =
      Epoll.isAvailable()
          ? new Channels(
              EpollIoHandler.newFactory(), EpollServerSocketChannel.class, EpollSocketChannel.class)
          : new Channels(
              NioIoHandler.newFactory(), NioServerSocketChannel.class, NioSocketChannel.class);

  /** The system's words for a failure, without the call and the address that Netty adds. */
  static String reason(Throwable failure) {
    return String.valueOf(failure.getMessage())
        .replaceFirst("^\\w+\\(\\.\\.\\) failed[^:]*: ", "")
        .replaceFirst(": \\S*/.*", "");
  }
}
