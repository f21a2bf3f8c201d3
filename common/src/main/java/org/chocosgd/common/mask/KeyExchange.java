package org.chocosgd.common.mask;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.spec.X509EncodedKeySpec;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.crypto.KeyAgreement;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.chocosgd.common.RunFailedException;
import org.chocosgd.common.Sha256;
import org.chocosgd.common.exchange.Bounded;
import org.chocosgd.proto.MaskOffers;

/**
 * Gives each pair of a group's workers a key that only those two know. Each worker signs a new
 * X25519 key, and all keys go to all. A pair's key is HMAC-SHA256 of its X25519 secret, keyed with
 * the hash of all offers. No private key is stored, so no later group can have the same keys.
 */
public final class KeyExchange {
  private static final String CURVE = "X25519";
  private static final String MAC = "HmacSHA256";

  /** Keeps a signature from meaning anything elsewhere, such as in TLS. */
  private static final byte[] PURPOSE = "choco mask key 1".getBytes(StandardCharsets.US_ASCII);

  private static final int VALUES_OF_AN_OFFER = 4;

  private final int rank;
  private final List<Integer> members;
  private final long group;
  private final Signer signer;
  private final KeyPair own;

  /**
   * Makes this worker's new key.
   *
   * @param members ascending
   * @param group tells this group from any other of the run
   */
  public KeyExchange(int rank, List<Integer> members, long group, Signer signer) {
    this.rank = rank;
    this.members = members;
    this.group = group;
    this.signer = signer;
    try {
      own = KeyPairGenerator.getInstance(CURVE).generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java has no " + CURVE, e);
    }
  }

  /** What this worker tells the others. Joined with theirs, it is the input of {@link #keys}. */
  public byte[] offer() {
    byte[] key = own.getPublic().getEncoded();
    return MaskOffers.newBuilder()
        .addOffers(
            MaskOffers.Offer.newBuilder()
                .setRank(rank)
                .setKey(ByteString.copyFrom(key))
                .setProof(ByteString.copyFrom(signer.sign(statement(rank, key)))))
        .build()
        .toByteArray();
  }

  /**
   * The key that this worker shares with each other one.
   *
   * @throws RunFailedException if an offer is missing, malformed or not signed by its worker
   */
  public Map<Integer, byte[]> keys(byte[] joinedOffers) {
    Map<Integer, byte[]> keys = new TreeMap<>();
    byte[] salt = Sha256.start().digest(joinedOffers);
    for (MaskOffers.Offer offer : parse(joinedOffers)) {
      int peer = offer.getRank();
      byte[] key = offer.getKey().toByteArray();
      if (!signer.verifies(peer, statement(peer, key), offer.getProof().toByteArray())) {
        throw new RunFailedException(
            names ->
                "the key for masks that came in the name of %s does not bear its signature, so nothing was sent under it"
                    .formatted(names.worker(peer)));
      }
      if (peer != rank) {
        keys.put(peer, pairKey(peer, key, salt));
      }
    }
    return keys;
  }

  private List<MaskOffers.Offer> parse(byte[] joined) {
    String fault = "a neighbour sent keys for masks that are not those of this group";
    try {
      List<MaskOffers.Offer> offers =
          Bounded.parse(
                  MaskOffers.getDefaultInstance(),
                  joined,
                  (long) VALUES_OF_AN_OFFER * members.size())
              .getOffersList();
      if (!offers.stream().map(MaskOffers.Offer::getRank).sorted().toList().equals(members)) {
        throw new RunFailedException(fault);
      }
      return offers;
    } catch (InvalidProtocolBufferException e) {
      throw new RunFailedException(fault, e);
    }
  }

  private byte[] pairKey(int peer, byte[] theirs, byte[] salt) {
    try {
      KeyAgreement agreement = KeyAgreement.getInstance(CURVE);
      agreement.init(own.getPrivate());
      agreement.doPhase(
          KeyFactory.getInstance(CURVE).generatePublic(new X509EncodedKeySpec(theirs)), true);
      Mac mac = Mac.getInstance(MAC);
      mac.init(new SecretKeySpec(salt, MAC));
      return mac.doFinal(agreement.generateSecret());
    } catch (GeneralSecurityException | IndexOutOfBoundsException e) {
      // Java 17 reads the last byte of an empty key before it checks the length.
      throw new RunFailedException(
          names -> names.worker(peer) + " sent a key for masks that is not valid", e);
    }
  }

  private byte[] statement(int speaker, byte[] key) {
    return ByteBuffer.allocate(PURPOSE.length + Long.BYTES + Integer.BYTES + key.length)
        .put(PURPOSE)
        .putLong(group)
        .putInt(speaker)
        .put(key)
        .array();
  }
}
