import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import type { BrokerAddress, KafkaSettings } from "./settings.js";

export const CONNECT_TIMEOUT_MS = 4000;
const KEEP_ALIVE_DELAY_MS = 60_000;

/** Opens a socket to a broker. Unlike kafkajs's own, it sends a small request without waiting to fill a packet. */
export function openSocket({ host, port }: BrokerAddress, tls: KafkaSettings["tls"], onConnect: () => void): Socket {
  const options = { host, port, servername: isIP(host) ? undefined : host, ...(typeof tls === "object" && tls) };
  const socket = tls ? connectTls(options, onConnect) : connect({ host, port }, onConnect);
  return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_DELAY_MS);
}
