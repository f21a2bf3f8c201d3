package org.chocosgd.common.link;

/** Why a connection led to no link. */
public record LinkFault(Kind kind, String detail) {
  public enum Kind {
    /** The host name is unknown. */
    NAME,
    REFUSED,
    TIMEOUT,
    /** No route leads there. */
    UNREACHABLE,
    PROXY,
    CERTIFICATE,
    VERSION,
    /** The sites files differ. */
    SITES,
    /** What answered is not choco, or hung up. */
    PROTOCOL
  }
}
