import { describeBoard } from 'tse-sim/soc-sim';
import { describe, expect, test, vi } from 'vitest';
import { codes, FAR_END, frame, openBoard } from '../support.js';
import { BOTH_WAYS, carries, DMA_BOARDS, drain, newDriver, OWN, padded } from './support.js';

const numbered = (count, length) => Array.from({ length: count }, (_, mark) => frame({ mark, length }));

function accepts({ board, port, eth }, to) {
  port.farEnd.send(frame({ to }));
  board.run('1ms');
  return drain(eth).length === 1;
}

describe.each(DMA_BOARDS)('on the %s board', (name) => {
  test.each([1, 2, 3, 8, 40, 300])('a chain of %i delivers 100 frames in order', (rxChainSize) => {
    const { board, port, eth } = openBoard({ board: name }, { rxChainSize });
    const [frames, got] = [numbered(100, 301), []];
    eth.onReceive((bytes) => got.push(bytes));
    port.farEnd.feed(frames.map((bytes, index) => ({ bytes, at: board.time + index * 20_000 })));
    board.run('10ms');
    expect(got.map(String)).toEqual(frames.map(String));
    expect(codes(board)).toEqual([]);
  });

  test.each([4000, 9596])('with maxFrameLength 9600 a frame of %i bytes goes both ways', (length) => {
    const rig = openBoard({ board: name }, { maxFrameLength: 9600 });
    expect(carries(rig, length)).toEqual(BOTH_WAYS);
    expect(codes(rig.board)).toEqual([]);
  });

  test.each([0, 1, 2, 3])('tse_mac_raw_send takes a cached address at offset %i', (offset) => {
    const { board, port, hal, tse, eth } = openBoard({ board: name });
    const [bytes, buffer] = [frame({ from: OWN, length: 201 }), hal.malloc(256) + offset];
    hal.writeBytes(buffer, padded(bytes));
    expect(tse.tse_mac_raw_send(eth.net, buffer, 203)).toBe(0);
    board.run('1ms');
    expect(port.farEnd.received).toEqual([bytes]);
    expect(codes(board)).toEqual([]);
  });

  test('a handler can answer every frame while the main loop is sending too', () => {
    const { board, port, eth } = openBoard({ board: name });
    const results = new Set();
    eth.onReceive(() => results.add(eth.send(frame({ to: FAR_END }))));
    port.farEnd.feed(numbered(10, 1000));
    for (const bytes of numbered(20, 1500)) results.add(eth.send(bytes));
    board.run('5ms');
    expect([[...results], port.farEnd.received.length]).toEqual([[0], 30]);
  });

  test('an empty pool discards and counts frames, and reception resumes once there is a buffer', () => {
    const rig = openBoard({ board: name });
    for (const bytes of numbered(40, 60)) rig.port.farEnd.send(bytes);
    rig.board.run('5ms');
    expect([drain(rig.eth).length, rig.eth.net.n_mib.ifInDiscards]).toEqual([29, 11]);
    expect(carries(rig)).toEqual(BOTH_WAYS);
  });
});

test('a packet in rcvdq has the fields that InterNiche expects', () => {
  const SignalPktDemux = vi.fn();
  const { board, port, hal, tse, eth } = openBoard({}, { SignalPktDemux });
  port.farEnd.send(frame({ type: 0x0800, length: 100, mark: 5 }));
  board.run('1ms');
  expect([tse.rcvdq.q_len, SignalPktDemux.mock.calls.length]).toEqual([1, 1]);
  const packet = tse.getq(tse.rcvdq);
  expect(packet).toMatchObject({ nb_prot: packet.nb_buff + 16, nb_plen: 86, nb_blen: 1536, type: 0x0008 });
  expect(packet.net).toBe(eth.net);
  expect([hal.IORD_8DIRECT(packet.nb_prot, 0), tse.getq(tse.rcvdq)]).toEqual([5, null]);
  tse.pk_free(packet);
  expect(() => tse.pk_free(packet)).toThrow('already free');
});

test('the pool has 30 big and 30 little buffers, and none over 1536 bytes', () => {
  const { tse } = newDriver();
  const count = (length) => Array.from({ length: 99 }, () => tse.pk_alloc(length)).filter(Boolean).length;
  expect([count(1537), count(129), count(128)]).toEqual([0, 30, 30]);
});

test.each(['msgdma', 'msgdma-prefetcher'])('after the %s has split a frame, a close frees each buffer once', (dma) => {
  const rig = openBoard({ board: describeBoard({ dma, engine: { maxBytes: 256 } }) });
  expect(carries(rig, 1000)).toEqual(BOTH_WAYS);
  rig.eth.close();
  expect(Array.from({ length: 99 }, () => rig.tse.pk_alloc(1536)).filter(Boolean)).toHaveLength(30);
});

test('a packet freed twice is refused even with no interface open', () => {
  const { tse } = newDriver();
  const packet = tse.pk_alloc(100);
  tse.pk_free(packet);
  expect(() => tse.pk_free(packet)).toThrow('already free');
});

test('a group is received from its joining to its leaving, across a change of speed', () => {
  const rig = openBoard();
  const [group, sameHash] = [
    [1, 0, 0x5e, 0, 0, 1],
    [1, 0, 0x5e, 0, 0, 2],
  ];
  expect(accepts(rig, group)).toBe(false);
  expect([rig.eth.joinGroup('01:00:5e:00:00:01'), rig.eth.joinGroup(sameHash)]).toEqual([0, 0]);
  rig.eth.leaveGroup(sameHash);
  rig.port.farEnd.setMode('100-full');
  rig.board.run('3s');
  expect([accepts(rig, group), accepts(rig, [1, 0, 0x5e, 0, 0, 3])]).toEqual([true, false]);
  rig.eth.leaveGroup(group);
  expect(accepts(rig, group)).toBe(false);
});

test.each(['02:00:00:00:00:01', '01:00:5e', '01:00:5e:00:00:zz', '01:00:5e:00:00:100', null])(
  'joinGroup(%j) is ENP_PARAM',
  (group) => expect(openBoard().eth.joinGroup(group)).toBe(-10),
);

test("promiscuous mode lets in other stations' frames", () => {
  const rig = openBoard();
  const others = () => [accepts(rig, [2, 9, 9, 9, 9, 9]), accepts(rig, [0, 0, 0, 0, 0, 0])];
  expect(others()).toEqual([false, false]);
  rig.eth.setPromiscuous(true);
  expect(others()).toEqual([true, true]);
  rig.eth.setPromiscuous(false);
  expect(others()).toEqual([false, false]);
});

test('switching promiscuous mode loses no frame', () => {
  const { board, port, eth } = openBoard();
  port.farEnd.feed(numbered(20, 500));
  for (let turn = 0; turn < 20; turn++) eth.setPromiscuous(turn % 2 === 0);
  board.run('1ms');
  expect(drain(eth)).toHaveLength(20);
});

test('statistics outlast a change of speed, and tse_mac_stats prints them', () => {
  const rig = openBoard();
  carries(rig);
  rig.port.farEnd.setMode('10-full');
  rig.board.run('3s');
  carries(rig);
  expect(rig.eth.statistics()).toMatchObject({ aFramesTransmittedOK: 2, ifInUcastPkts: 2, etherStatsOctets: 128 });
  expect(rig.tse.tse_mac_stats(null, 0)).toBe(0);
  expect(rig.board.console).toContain('aFramesReceivedOK: 2');
});

test('statistics start again at each open, even after a change of speed', () => {
  const rig = openBoard();
  carries(rig);
  rig.port.farEnd.setMode('100-full');
  rig.board.run('3s');
  rig.eth.close();
  const eth = rig.tse.open();
  carries({ ...rig, eth });
  expect(eth.statistics()).toMatchObject({ aFramesTransmittedOK: 1, aFramesReceivedOK: 1, etherStatsOctets: 64 });
});

test('the link callback hears each change once', () => {
  const { board, port, eth } = openBoard();
  const heard = [];
  eth.onLinkChange((link) => heard.push(link));
  port.unplug();
  board.run('1s');
  expect([eth.send(frame()), eth.net.n_mib.ifOperStatus]).toEqual([-22, 2]);
  port.farEnd.setMode('100-half');
  port.plug();
  board.run('5s');
  expect(heard).toEqual([null, { speed: 100, fullDuplex: false }]);
});

test.each(['high', 'low'])('an MDIO bus stuck %s is a lost link', (level) => {
  const { board, port, eth } = openBoard({ phy: 'ksz9031' });
  port.stickMdio(level);
  board.run('1s');
  expect(eth.link()).toBeNull();
});

test('in loopback a frame comes back and stays off the cable', () => {
  const { board, port, eth } = openBoard({}, { loopback: true });
  const bytes = frame({ to: FAR_END, from: OWN });
  eth.send(bytes);
  board.run('1ms');
  expect([drain(eth), port.farEnd.received]).toEqual([[bytes], []]);
});
