// The self-checking testbench of UG-01008 chapter 9, with the parameters of appendix B. It needs no driver and no
// DMA: frames go in at the system side, are looped back on the Ethernet side, and are checked as they come out.
//
// These parameters have no counterpart:
// - TB_RXFRAMES, TB_RXIPG, TB_ENA_VAR_IPG, TB_ENA_PADDING and TB_PAUSECONTROL steer the generator on the Ethernet
//   side, which is off in loopback.
// - RX_COL_FRM, RX_COL_GEN, TX_COL_FRM, TX_COL_GEN, TX_COL_NUM and TX_COL_DELAY place a collision at a nibble.
// - TB_MDIO_SIMULATION needs a PHY, and this bench has none.
import { type Board, createBoard, describeBoard, type LinkMode, type PcsCore, type Port } from 'tse-sim/soc-sim';

export const DEFAULTS = {
  // Table 112.
  ETH_MODE: 1000 as 10 | 100 | 1000,
  HD_ENA: 0,
  TB_MACPAUSEQ: 15,
  TB_MACIGNORE_PAUSE: 0,
  TB_MACFWD_PAUSE: 0,
  TB_MACFWD_CRC: 0,
  TB_MACINSERT_ADDR: 0,
  TB_PROMIS_ENA: 1,
  TB_MACPADEN: 1,
  TB_MACLENMAX: 1518,
  TB_IPG_LENGTH: 12,
  TB_MDIO_ADDR0: 0,
  TB_MDIO_ADDR1: 1,
  TX_FIFO_AE: 8,
  TX_FIFO_AF: 10,
  RX_FIFO_AE: 8,
  RX_FIFO_AF: 8,
  TX_FIFO_SECTION_EMPTY: 16,
  TX_FIFO_SECTION_FULL: 16,
  RX_FIFO_SECTION_EMPTY: 0,
  RX_FIFO_SECTION_FULL: 16,
  MCAST_TABLEN: 9,
  /** The lowest byte is the first on the wire. */
  MCAST_ADDRESSLIST: [
    0x887654332211, 0x886644352611, 0xabcdef012313, 0x92456545ab15, 0x432680010217, 0xadb589215439, 0xffeacfe3434b,
    0xffccddaa3123, 0xadb358415439,
  ],
  TB_SGMII_ENA: 0,
  TB_SGMII_AUTO_CONF: 0,
  // Table 113.
  TB_TXFRAMES: 5,
  TB_LENSTART: 100,
  TB_LENSTEP: 1,
  TB_LENMAX: 1500,
  TB_ENA_VLAN: 0,
  TB_STOPREAD: 0,
  TB_HOLDREAD: 1000,
  TB_TX_FF_ERR: 0,
  TB_TRIGGERXOFF: 0,
  TB_TRIGGERXON: 0,
  TB_SGMII_HD: 0,
  TB_SGMII_1000: 1,
  TB_SGMII_100: 0,
  TB_SGMII_10: 0,
  TB_TX_ERR: 0,
};

type Settings = typeof DEFAULTS;
/** The rows of Table 106. A PMA changes nothing here. */
export type Configuration = 'mac' | 'mac-pcs' | 'pcs';

export interface Monitored {
  bytes: Uint8Array;
  error: boolean;
}

export interface Result {
  /** Empty if the simulation passed. */
  failures: string[];
  /** What the monitor on the system side saw, less pause frames. */
  received: Monitored[];
  /** The quanta of each pause frame on the Ethernet side. */
  pauses: number[];
  /** As the MAC reads it back. */
  commandConfig?: number;
}

interface Stimulus {
  bytes: Uint8Array;
  tags: number;
}

const BASE = 0x0800_0000;
const UNCACHED = 0x8000_0000;
const CYCLE = 10;
const OWN = 0xcb4a17231c00;
const SOURCE = 0x010000000002;
const [TAG, FCS, SHORTEST, OVERSIZE_KEPT] = [4, 4, 60, 12];
const VLAN_TAG = [0x81, 0x00, 0x00, 0x05];
const [COMMAND_CONFIG, HASH_TABLE, PCS_IN_MAC, PCS_CONTROL, PCS_IF_MODE] = [0x02, 0x40, 0x80, 0x00, 0x14];
const NO_NEGOTIATION = 0x0140;

const octets = (address: number): number[] => [0, 1, 2, 3, 4, 5].map((at) => Math.floor(address / 256 ** at) % 256);
const parity = (byte: number): number => (byte ? (byte & 1) ^ parity(byte >> 1) : 0);
const hashCode = (address: number): number =>
  octets(address).reduce((code, byte, at) => code | (parity(byte) << at), 0);
const bit = (on: number | boolean, place: number): number => (on ? 1 << place : 0);
const isPause = (bytes: Uint8Array): boolean => bytes[12] === 0x88 && bytes[13] === 0x08;
const groups = (p: Settings): number[] => p.MCAST_ADDRESSLIST.slice(0, p.MCAST_TABLEN);

/** Every second frame is for a multicast address. */
function generate(p: Settings): Stimulus[] {
  let length = p.TB_LENSTART;
  return Array.from({ length: p.TB_TXFRAMES }, (_, index) => {
    const tags = p.TB_ENA_VLAN ? Math.max(0, (index % (p.TB_ENA_VLAN + 2)) - p.TB_ENA_VLAN + 1) : 0;
    const to = (index % 2 && groups(p)[(index >> 1) % groups(p).length]) || OWN;
    const header = [...octets(to), ...octets(SOURCE), ...Array(tags).fill(VLAN_TAG).flat(), length >> 8, length];
    const bytes = Uint8Array.from([...header, ...Array.from({ length }, (_, at) => index + at)]);
    length = length + p.TB_LENSTEP > p.TB_LENMAX ? p.TB_LENSTART : length + p.TB_LENSTEP;
    return { bytes, tags };
  });
}

function pad(bytes: Uint8Array): Uint8Array {
  const padded = new Uint8Array(Math.max(SHORTEST, bytes.length));
  padded.set(bytes);
  return padded;
}

function withFcs(bytes: Uint8Array): Uint8Array {
  let crc = ~0;
  for (const byte of bytes) {
    for (let at = 0; at < 8; at++) crc = (crc >>> 1) ^ ((crc ^ (byte >> at)) & 1 ? 0xedb88320 : 0);
  }
  return Uint8Array.of(...bytes, ~crc, ~crc >> 8, ~crc >> 16, ~crc >> 24);
}

function lineSpeed(p: Settings, configuration: Configuration): number {
  if (configuration === 'mac') return p.ETH_MODE;
  if (!p.TB_SGMII_ENA || p.TB_SGMII_AUTO_CONF) return 1000;
  return p.TB_SGMII_10 ? 10 : p.TB_SGMII_100 || !p.TB_SGMII_1000 ? 100 : 1000;
}

function build(p: Settings, configuration: Configuration, speed: number): Board {
  const half = speed !== 1000 && (configuration === 'mac' ? p.HD_ENA : p.TB_SGMII_HD);
  const link = `${speed}-${half ? 'half' : 'full'}` as Exclude<LinkMode, '1000-half'>;
  const pcs = p.TB_SGMII_ENA ? 'sgmii' : '1000base-x';
  const board = describeBoard({ dma: 'none', mac: configuration === 'mac' ? { fixedLink: link } : { pcs, phy: null } });
  if (configuration === 'pcs') Object.assign(board, { macs: [], pcsCores: [{ name: 'pcs', base: BASE, pcs }] });
  return createBoard({ board, link, partner: { forced: true, pause: false } });
}

function setUpPcs(write: (offset: number, value: number) => void, p: Settings, speed: number): void {
  const sgmii = bit(1, 0) | bit(speed === 100, 2) | bit(speed === 1000, 3) | bit(p.TB_SGMII_HD, 4);
  write(PCS_IF_MODE, (p.TB_SGMII_ENA ? sgmii : 0) | bit(p.TB_SGMII_AUTO_CONF, 1));
  write(PCS_CONTROL, NO_NEGOTIATION);
}

function setUpMac(write: (offset: number, value: number) => void, p: Settings, speed: number): void {
  // In the order of Table 36, from mac_0.
  const values = [
    ...[OWN % 2 ** 32, Math.floor(OWN / 2 ** 32), p.TB_MACLENMAX, p.TB_MACPAUSEQ],
    ...[p.RX_FIFO_SECTION_EMPTY, p.RX_FIFO_SECTION_FULL, p.TX_FIFO_SECTION_EMPTY, p.TX_FIFO_SECTION_FULL],
    ...[p.RX_FIFO_AE, p.RX_FIFO_AF, p.TX_FIFO_AE, p.TX_FIFO_AF, p.TB_MDIO_ADDR0, p.TB_MDIO_ADDR1],
  ];
  for (const [at, value] of values.entries()) write(0x03 + at, value);
  write(0x17, p.TB_IPG_LENGTH);
  write(0x3a, 0); // tx_cmd_stat and rx_cmd_stat: no SHIFT16
  write(0x3b, 0);
  for (const address of groups(p)) write(HASH_TABLE + hashCode(address), 1);
  const always = 0x0408_0003; // RX_ERR_DISC, MAGIC_ENA, RX_ENA and TX_ENA
  const mode = bit(speed === 1000, 3) | bit(speed === 10, 25) | bit(p.HD_ENA, 10);
  const receive = bit(p.TB_PROMIS_ENA, 4) | bit(p.TB_MACPADEN, 5) | bit(p.TB_MACFWD_CRC, 6);
  const pause = bit(p.TB_MACFWD_PAUSE, 7) | bit(p.TB_MACIGNORE_PAUSE, 8);
  write(COMMAND_CONFIG, always | mode | receive | pause | bit(p.TB_MACINSERT_ADDR, 9));
}

/** What the monitor should see of a frame, or nothing if that should be an error. */
function expectedOfMac({ bytes, tags }: Stimulus, p: Settings): Uint8Array | undefined {
  const sent = pad(bytes);
  if (p.TB_MACINSERT_ADDR) sent.set(octets(OWN), 6);
  if (p.TB_TX_FF_ERR || sent.length + FCS > p.TB_MACLENMAX + tags * TAG) return undefined;
  if (p.TB_MACPADEN && bytes.length < SHORTEST) return sent.subarray(0, bytes.length);
  return p.TB_MACFWD_CRC ? withFcs(sent) : sent;
}

function driveMac(board: Board, port: Port, p: Settings, stimuli: Stimulus[], duration: number): Monitored[] {
  const { stream } = port;
  for (const { bytes } of stimuli) stream.send(bytes, { error: !!p.TB_TX_FF_ERR });
  for (const [pin, cycles] of Object.entries({ xoff_gen: p.TB_TRIGGERXOFF, xon_gen: p.TB_TRIGGERXON })) {
    if (!cycles) continue;
    board.after(cycles * CYCLE, () => port.setPins({ [pin]: true }));
    board.after((cycles + 1) * CYCLE, () => port.setPins({ [pin]: false }));
  }
  if (p.TB_STOPREAD && board.runUntil(() => stream.received.length >= p.TB_STOPREAD, duration)) {
    stream.setReady(false);
    board.run(p.TB_HOLDREAD * CYCLE);
    stream.setReady(true);
  }
  board.run(duration);
  return stream.received.filter(({ bytes }) => !isPause(bytes)).map(({ bytes, error }) => ({ bytes, error: !!error }));
}

function drivePcs(board: Board, { gmii }: PcsCore, p: Settings, stimuli: Stimulus[], duration: number): Monitored[] {
  for (const { bytes } of stimuli) gmii.send(pad(bytes), { error: !!p.TB_TX_ERR });
  board.run(duration);
  return gmii.received;
}

/** UG-01008 9.3. A frame with a deliberate error must be marked, or else discarded. */
function compare(received: Monitored[], expected: (Uint8Array | undefined)[], longest: number): string[] {
  const good = received.filter(({ error }) => !error);
  const wanted = expected.filter((bytes) => bytes !== undefined);
  const failures = [];
  if (good.length !== wanted.length) failures.push(`${good.length} good frames came back, not ${wanted.length}.`);
  else if (good.some(({ bytes }, at) => `${bytes}` !== `${wanted[at]}`)) failures.push('A frame came back changed.');
  if (received.some(({ bytes }) => bytes.length > longest)) failures.push('A long frame was not truncated.');
  return failures;
}

export function runTestbench(parameters: Partial<Settings> = {}, configuration: Configuration = 'mac'): Result {
  const p = { ...DEFAULTS, ...parameters };
  const speed = lineSpeed(p, configuration);
  const board = build(p, configuration, speed);
  const { platform } = board;
  const write = (offset: number, value: number): void => platform.write(UNCACHED + BASE + 4 * offset, 4, value);
  const line = board.ports[0] ?? board.pcsCores[0];
  const failures: string[] = [];
  const pauses: number[] = [];

  board.on('wire', ({ direction, frame }) => {
    // In half duplex the echo can collide with the next frame, which the MAC then sends again.
    if (direction !== 'out' || (p.HD_ENA && frame.fcsError)) return;
    const { bytes, error } = frame;
    if (isPause(bytes)) pauses.push((bytes[16] << 8) | bytes[17]);
    if (!error && bytes.length < SHORTEST) failures.push('A short frame was not padded.');
    if (!error && `${frame.withFcs()}` !== `${withFcs(bytes)}`) failures.push('A frame left with a wrong CRC-32.');
    line.farEnd.send(bytes.slice(), { phyError: error, pad: false });
  });

  if (configuration === 'pcs') setUpPcs(write, p, speed);
  if (configuration === 'mac-pcs') setUpPcs((offset, value) => write(PCS_IN_MAC + offset, value), p, speed);
  board.runUntil(() => line.link !== 'down');
  const stimuli = generate(p);
  // Time that nothing happens in costs nothing, so allow a second for each frame.
  const duration = (stimuli.length + 1) * 1e9;
  if (configuration === 'pcs') {
    const received = drivePcs(board, board.pcsCores[0], p, stimuli, duration);
    const expected = stimuli.map(({ bytes }) => (p.TB_TX_ERR ? undefined : pad(bytes)));
    return { failures: [...failures, ...compare(received, expected, Infinity)], received, pauses };
  }
  setUpMac(write, p, speed);
  const received = driveMac(board, board.ports[0], p, stimuli, duration);
  const expected = stimuli.map((stimulus) => expectedOfMac(stimulus, p));
  failures.push(...compare(received, expected, p.TB_MACLENMAX + (p.TB_ENA_VLAN ? 2 * TAG : 0) + OVERSIZE_KEPT));
  return { failures, received, pauses, commandConfig: platform.read(UNCACHED + BASE + 4 * COMMAND_CONFIG, 4) };
}
