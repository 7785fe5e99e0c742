// A MAC with no DMA, set up by raw writes. Offsets and bits are typed from UG-01008 Tables 36 to 39.
import { describeBoard } from 'tse-sim/soc-sim';
import { bareBoard, frame } from '../../support.js';

export const TX_ENA = 1 << 0;
export const RX_ENA = 1 << 1;
export const XON_GEN = 1 << 2;
export const ETH_SPEED = 1 << 3;
export const PROMIS_EN = 1 << 4;
export const PAD_EN = 1 << 5;
export const CRC_FWD = 1 << 6;
export const PAUSE_FWD = 1 << 7;
export const PAUSE_IGNORE = 1 << 8;
export const TX_ADDR_INS = 1 << 9;
export const HD_ENA = 1 << 10;
export const EXCESS_COL = 1 << 11;
export const LATE_COL = 1 << 12;
export const SW_RESET = 1 << 13;
export const MHASH_SEL = 1 << 14;
export const LOOP_ENA = 1 << 15;
export const MAGIC_ENA = 1 << 19;
export const SLEEP = 1 << 20;
export const WAKEUP = 1 << 21;
export const XOFF_GEN = 1 << 22;
export const CNTL_FRM_ENA = 1 << 23;
export const NO_LGTH_CHECK = 1 << 24;
export const ENA_10 = 1 << 25;
export const RX_ERR_DISC = 1 << 26;
export const CNT_RESET = 1 << 31;

export const OWN = [0x00, 0x1c, 0x23, 0x17, 0x4a, 0xcb];
export const OTHER = [0x02, 0, 0, 0, 0, 0x99];
export const GROUP = [0x01, 0x00, 0x5e, 0, 0, 0x01];
export const PAUSE_ADDRESS = [0x01, 0x80, 0xc2, 0, 0, 0x01];
export const CUT_THROUGH = { 8: 16, 10: 16 };

export const MODE_BITS = {
  '1000-full': ETH_SPEED,
  '100-full': 0,
  '100-half': HD_ENA,
  '10-full': ENA_10,
  '10-half': ENA_10 | HD_ENA,
};

/** Straight from reset. `wire` collects what it sends, with the FCS and the time of the last bit. */
export function bareMac(mac = {}, options = {}) {
  const bare = bareBoard({ board: describeBoard({ dma: 'none', mac }), ...options });
  const { board, hal, port } = bare;
  const base = hal.system.TSE_MAC_BASE;
  const wire = [];
  board.on('wire', ({ direction, time, frame: seen }) => {
    if (direction === 'out') wire.push({ bytes: seen.withFcs(), end: time, error: seen.error });
  });
  const read = (offset) => hal.IORD(base, offset);
  const write = (offset, value) => hal.IOWR(base, offset, value);
  return {
    ...bare,
    wire,
    read,
    write,
    stream: port.stream,
    farEnd: port.farEnd,
    set: (bits) => write(0x02, read(0x02) | bits),
    clear: (bits) => write(0x02, read(0x02) & ~bits),
    /** Sends one frame from the system side, and returns all that then crossed the cable. */
    transmit(bytes, sendOptions) {
      const before = wire.length;
      port.stream.send(bytes, sendOptions);
      board.run('10ms');
      return wire.slice(before).map((each) => each.bytes);
    },
    /** Sends one frame from the far end, and returns what the system side got, if anything. */
    receive(bytes, sendOptions) {
      const before = port.stream.received.length;
      port.farEnd.send(bytes, sendOptions);
      board.run('10ms');
      return port.stream.received[before];
    },
    /** The counters of Table 38 that are not zero, by offset. */
    counters: () =>
      Object.fromEntries(
        Array.from({ length: 0x1f }, (_, at) => [0x1a + at, read(0x1a + at)]).filter(([, count]) => count),
      ),
  };
}

/** Store and forward, with no SHIFT16 and no automatic pause frames, unless `registers` says otherwise. */
export function configure({ write }, config, registers = {}) {
  const usual = { 3: 0x17231c00, 4: 0xcb4a, 6: 0xffff, 11: 8, 12: 8, 13: 8, 14: 3, 23: 12, 58: 0, 59: 0 };
  for (const [offset, value] of Object.entries({ ...usual, ...registers })) write(Number(offset), value);
  write(0x02, config);
}

/** Configured and running, on a fixed link. `config` adds bits to command_config. */
export function openMac({ mac = {}, link = '1000-full', config = 0, registers = {}, ...options } = {}) {
  const bare = bareMac({ fixedLink: link, ...mac }, options);
  bare.board.runUntil(() => bare.port.link !== 'down');
  configure(bare, TX_ENA | RX_ENA | MODE_BITS[link] | config, registers);
  return bare;
}

/** A frame with `tags` VLAN tags, then the length/type `field`, then `payload` bytes. */
export function tagged(tags, field, payload) {
  const bytes = frame({ to: OWN, length: 14 + 4 * tags + payload, mark: 1 });
  for (let tag = 0; tag < tags; tag++) bytes.set([0x81, 0x00, 0x00, 0x05], 12 + 4 * tag);
  bytes.set([field >> 8, field], 12 + 4 * tags);
  return bytes;
}

export function control(opcode, quanta = 0, to = PAUSE_ADDRESS) {
  const bytes = frame({ to, type: 0x8808 }).fill(0, 14);
  bytes.set([opcode >> 8, opcode, quanta >> 8, quanta], 14);
  return bytes;
}

/** IEEE 802.3's CRC a bit at a time, apart from the model's table. */
export function withFcs(bytes) {
  let crc = ~0;
  for (const byte of bytes) {
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ ((crc ^ (byte >> bit)) & 1 ? 0xedb88320 : 0);
  }
  return Uint8Array.of(...bytes, ~crc, ~crc >> 8, ~crc >> 16, ~crc >> 24);
}
