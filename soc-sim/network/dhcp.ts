// A DHCP server that leases 192.0.2.2 and up (RFC 2131).
import { formatAddress } from '../core/text.js';
import { be16, join } from './packets.js';

export const DHCP_SERVER_PORT = 67;
export const DHCP_CLIENT_PORT = 68;
const BOOT_REQUEST = 1;
const BOOT_REPLY = 2;
const YOUR_ADDRESS = 16;
const SERVER_ADDRESS = 20;
const CLIENT_HARDWARE = 28;
/** The fixed fields and the magic cookie. */
const OPTIONS = 240;
const SHORTEST_MESSAGE = 300;
const OPTION = { pad: 0, mask: 1, router: 3, wanted: 50, lease: 51, type: 53, server: 54, end: 255 };
const TYPE = { discover: 1, offer: 2, request: 3, ack: 5, nak: 6 };
const LEASE_SECONDS = 86400;
const LAST_HOST = 254;

function option(message: Uint8Array, code: number): Uint8Array | undefined {
  for (let at = OPTIONS; at < message.length && message[at] !== OPTION.end; ) {
    if (message[at] === code) return message.subarray(at + 2, at + 2 + message[at + 1]);
    at += message[at] === OPTION.pad ? 1 : 2 + message[at + 1];
  }
  return undefined;
}

export class DhcpServer {
  /** The addresses that clients have taken, in order. */
  readonly leases: string[] = [];
  private readonly clients: string[] = [];

  constructor(private readonly address: Uint8Array) {}

  answer(request: Uint8Array): Uint8Array | undefined {
    const asked = option(request, OPTION.type)?.[0];
    if (request[0] !== BOOT_REQUEST || (asked !== TYPE.discover && asked !== TYPE.request)) return undefined;
    const client = formatAddress(request, CLIENT_HARDWARE);
    if (!this.clients.includes(client)) this.clients.push(client);
    const host = this.address[3] + 1 + this.clients.indexOf(client);
    if (host > LAST_HOST) return undefined;
    const lease = join(this.address.subarray(0, 3), [host]);
    const refused = asked === TYPE.request && (option(request, OPTION.wanted) ?? lease).join() !== lease.join();
    const type = refused ? TYPE.nak : asked === TYPE.discover ? TYPE.offer : TYPE.ack;
    if (type === TYPE.ack && !this.leases.includes(lease.join('.'))) this.leases.push(lease.join('.'));
    const reply = new Uint8Array(SHORTEST_MESSAGE);
    reply.set(request.subarray(0, OPTIONS));
    reply[0] = BOOT_REPLY;
    if (!refused) reply.set(lease, YOUR_ADDRESS);
    reply.set(this.address, SERVER_ADDRESS);
    const terms = join(
      [OPTION.lease, 4, ...be16(LEASE_SECONDS >> 16), ...be16(LEASE_SECONDS)],
      [OPTION.mask, 4, 255, 255, 255, 0, OPTION.router, 4, ...this.address],
    );
    // A refusal carries no terms (RFC 2131 Table 3).
    reply.set(
      join([OPTION.type, 1, type, OPTION.server, 4], this.address, refused ? [] : terms, [OPTION.end]),
      OPTIONS,
    );
    return reply;
  }
}
