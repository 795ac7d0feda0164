// The library encodes a certificate again for every comparison, into 2 KiB of new buffers for each field, and checks an
// authority's own chain again for every signature. These subclasses give the same answers for far less.
import type { KeyObject } from 'node:crypto';
import { ASN1Obj, crypto, X509Certificate } from '@sigstore/core';
import { encodeLength } from '@sigstore/core/dist/asn1/length.js';

/** The library removes an extension from a clone. That list lies this deep, and nothing below it is ever changed. */
const EXTENSIONS_DEPTH = 3;

/** Remembers its encoding, so it must not be changed after that is first asked for. */
class Node extends ASN1Obj {
  #der: Buffer | undefined;
  #oid: string | undefined;

  static copyOf({ tag, value, subs }: ASN1Obj, depth = Infinity): Node {
    return new Node(
      tag,
      value,
      subs.map((sub) => (depth > 0 ? Node.copyOf(sub, depth - 1) : sub)),
    );
  }

  override toOID(): string {
    return (this.#oid ??= super.toOID());
  }

  override toDER(): Buffer {
    if (this.#der) return this.#der;
    const content = this.subs.length > 0 ? this.subs.map((sub) => sub.toDER()) : [this.value];
    const length = encodeLength(content.reduce((sum, part) => sum + part.length, 0));
    return (this.#der = Buffer.concat([Uint8Array.of(this.tag.toDER()), length, ...content]));
  }
}

export class FastCertificate extends X509Certificate {
  readonly #signedBy = new WeakMap<X509Certificate, boolean>();
  #key: KeyObject | undefined;

  constructor({ root }: X509Certificate) {
    super(Node.copyOf(root));
  }

  override clone(): X509Certificate {
    return new X509Certificate(Node.copyOf(this.root, EXTENSIONS_DEPTH));
  }

  /** Each signature brings a new object for its certificate, so only an authority's answers outlive one check. */
  override verify(issuer: X509Certificate = this): boolean {
    if (!(issuer instanceof FastCertificate)) return super.verify(issuer);
    issuer.#key ??= crypto.createPublicKey(issuer.publicKey);
    const verified =
      this.#signedBy.get(issuer) ??
      crypto.verify(this.tbsCertificate.toDER(), issuer.#key, this.signatureValue, this.signatureAlgorithm);
    this.#signedBy.set(issuer, verified);
    return verified;
  }
}
