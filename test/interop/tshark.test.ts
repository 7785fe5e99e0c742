import { expect, test } from 'vitest';
import { cli, ECHO, outside, PING, scratch } from '../cli/support.js';
import { fields } from './tshark.js';

test.each(['out.pcap', 'out.pcapng'])('tshark reads both directions of %s, with right checksums and times', (name) => {
  const capture = scratch()(name);
  expect(cli('run', ECHO, ...PING, '--pcap', capture).status).toBe(0);
  expect(outside('capinfos', ['-t', capture])).toMatch(name.endsWith('ng') ? /pcapng/ : /nanosecond pcap/);
  const pair = [
    ['', '8', '1', '1', ''],
    ['', '0', '1', '1', ''],
  ];
  expect(
    fields(capture, 'arp.opcode', 'icmp.type', 'ip.checksum.status', 'icmp.checksum.status', '_ws.expert'),
  ).toEqual([['1', '', '', '', ''], ['2', '', '', '', ''], ...pair, ...pair, ...pair, ...pair]);
  // No gigabit link comes up sooner than the break-link timer allows.
  const times = fields(capture, 'frame.time_epoch').map(Number);
  expect(times).toEqual(times.toSorted((a, b) => a - b));
  expect(times[0]).toBeGreaterThan(1.2);
  expect(times[9]).toBeLessThan(4);
});

test('pcapng names the port and the direction', () => {
  const capture = scratch()('out.pcapng');
  cli('run', ECHO, ...PING, '--pcap', capture);
  expect(fields(capture, 'frame.interface_name', 'frame.packet_flags_direction').slice(0, 2)).toEqual([
    ['tse_mac', '0x00000001'],
    ['tse_mac', '0x00000002'],
  ]);
});
