// tshark judges the frames that the MAC makes or edits, FCS and all.
import { expect, test } from 'vitest';
import { outside, scratch } from '../cli/support.js';
import { OWN, openMac, XOFF_GEN, XON_GEN } from '../soc-sim/mac/support.js';

const bytesOf = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const SOURCE = Buffer.from(OWN).toString('hex');
const CHECKS = ['eth.fcs:Always', 'eth.check_fcs:TRUE', 'ip.check_checksum:TRUE', 'udp.check_checksum:TRUE'];
const [BAD, GOOD, NOT_PRESENT] = ['0', '1', '3'];

/** Our captures leave the FCS out, so these frames go into a pcap file of their own. */
function dissect(frames, ...names) {
  const records = frames.map((bytes) => [Uint32Array.of(0, 0, bytes.length, bytes.length), bytes]);
  const parts = [Uint32Array.of(0xa1b2c3d4, 0x0004_0002, 0, 0, 0xffff, 1), ...records.flat()];
  const file = Buffer.concat(parts.map((part) => new Uint8Array(part.buffer, part.byteOffset, part.byteLength)));
  const options = [...CHECKS.flatMap((check) => ['-o', check]), ...names.flatMap((name) => ['-e', name])];
  return outside('tshark', ['-r', scratch()('frames.pcap', file), '-T', 'fields', ...options])
    .replace(/\n$/, '')
    .split('\n')
    .map((line) => line.split('\t'));
}

test('tshark accepts XOFF and XON', () => {
  const { board, wire, set, clear } = openMac({ registers: { 6: 0x1234, 17: 0xffff } });
  for (const bit of [XOFF_GEN, XON_GEN]) {
    set(bit);
    board.run('10us');
    clear(bit);
  }
  const names = ['frame.len', 'eth.dst', 'eth.src', 'macc.opcode', 'macc.pause_time', 'eth.fcs.status', '_ws.expert'];
  const pause = (quanta) => ['64', '01:80:c2:00:00:01', '00:1c:23:17:4a:cb', '0x0001', quanta, GOOD, ''];
  const frames = wire.map(({ bytes }) => bytes);
  expect(dissect(frames, ...names)).toEqual([pause('4660'), pause('0')]);
});

const SYNC = `0002 002c 0000 0000 ${'00'.repeat(12)} 001c23fffe174acb 0001 0007 0000 ${'00'.repeat(10)}`;

/** Fills in the checksum at `at`, over the bytes from `from` to `to` and the rest of a pseudo-header. */
function seal(bytes, at, from, to, extra = 0) {
  let sum = extra;
  for (let index = from; index < to; index += 2) sum += bytes.readUInt16BE(index);
  bytes.writeUInt16BE(0xffff - (sum % 0xffff), at);
  return bytes;
}

const overEthernet = bytesOf(`011b19000000 ${SOURCE} 88f7 ${SYNC}`);
const overIpv4 = bytesOf(
  `01005e000181 ${SOURCE} 0800 4500 0048 0001 4000 4011 0000 c0000202 e0000181 013f 013f 0034 0000 ${SYNC}`,
);
seal(seal(overIpv4, 24, 14, 34), 40, 26, 86, 0x11 + 0x34);
const IPV6_ADDRESSES = `20010db8 ${'00'.repeat(11)}02 ff0e ${'00'.repeat(12)}0181`;
const overIpv6 = bytesOf(
  `333300000181 ${SOURCE} 86dd 60000000 0036 1140 ${IPV6_ADDRESSES} 013f 013f 0036 0000 ${SYNC} 0000`,
);
seal(overIpv6, 60, 22, 108, 0x11 + 0x36);

test.each([
  ['Ethernet', overEthernet, 14, {}, ['', ''], ''],
  ['UDP/IPv4', overIpv4, 42, { checksumZeroOffset: 40 }, [GOOD, NOT_PRESENT], BAD],
  ['UDP/IPv6', overIpv6, 62, { checksumCorrectionOffset: 106 }, ['', GOOD], BAD],
])('tshark accepts one-step Sync frames over %s', (_, bytes, start, checksum, statuses, unattended) => {
  const { port, transmit } = openMac({
    mac: { internalFifo: false, shift16: false, timestamping: true, oneStep: true },
  });
  // A stopped clock makes each timestamp a literal.
  port.timeOfDay.setDrift(-1e9);
  port.timeOfDay.set(1_700_000_000, 123_456_000);
  const ingress = port.timeOfDay.read();
  port.timeOfDay.set(1_700_000_000, 123_456_789);
  const insert = { insert: { offset: start + 34 }, correctionOffset: start + 8 };
  const residence = { residence: { ingress }, correctionOffset: start + 8 };
  const controls = [{ ...insert, ...checksum }, { ...residence, ...checksum }, insert];
  const rows = dissect(
    controls.flatMap((timestamp) => transmit(bytes, { timestamp })),
    'udp.checksum.status',
    'ip.checksum.status',
    'eth.fcs.status',
    'ptp.v2.sdr.origintimestamp.seconds',
    'ptp.v2.sdr.origintimestamp.nanoseconds',
    'ptp.v2.correction.ns',
    '_ws.expert',
  );
  const [ip, udp] = statuses;
  expect(rows[0]).toEqual([udp, ip, GOOD, '1700000000', '123456789', '0', '']);
  expect(rows[1]).toEqual([udp, ip, GOOD, '0', '0', '789', '']);
  // With no checksum handling the same edit spoils a datagram.
  expect(rows[2][0]).toBe(unattended);
});
