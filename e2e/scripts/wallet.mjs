// Prints a wallet's address, or its signature of a message. Arguments: the chain, a seed, and perhaps the message.
import { createHash } from "node:crypto";
import bs58 from "bs58";
import nacl from "tweetnacl";
import { privateKeyToAccount } from "viem/accounts";
import { createSiweMessage, parseSiweMessage } from "viem/siwe";

const [chain, seed, message] = process.argv.slice(2);
const key = createHash("sha256").update(seed).digest();

if (chain === "evm") {
  const account = privateKeyToAccount(`0x${key.toString("hex")}`);
  if (message && createSiweMessage(parseSiweMessage(message)).replaceAll(".000Z", "Z") !== message) {
    throw new Error(`viem would lay this message out differently:\n${message}`);
  }
  process.stdout.write(message ? await account.signMessage({ message }) : account.address);
} else {
  const { publicKey, secretKey } = nacl.sign.keyPair.fromSeed(key);
  process.stdout.write(bs58.encode(message ? nacl.sign.detached(new TextEncoder().encode(message), secretKey) : publicKey));
}
