import type { np_tse_mac } from './types.js';

/** Word offsets (UG-01008 Table 38). */
const COUNTERS = {
  aFramesTransmittedOK: 0x1a,
  aFramesReceivedOK: 0x1b,
  aFrameCheckSequenceErrors: 0x1c,
  aAlignmentErrors: 0x1d,
  aOctetsTransmittedOK: 0x1e,
  aOctetsReceivedOK: 0x1f,
  aTxPAUSEMACCtrlFrames: 0x20,
  aRxPAUSEMACCtrlFrames: 0x21,
  ifInErrors: 0x22,
  ifOutErrors: 0x23,
  ifInUcastPkts: 0x24,
  ifInMulticastPkts: 0x25,
  ifInBroadcastPkts: 0x26,
  ifOutUcastPkts: 0x28,
  ifOutMulticastPkts: 0x29,
  ifOutBroadcastPkts: 0x2a,
  etherStatsDropEvents: 0x2b,
  etherStatsOctets: 0x2c,
  etherStatsPkts: 0x2d,
  etherStatsUndersizePkts: 0x2e,
  etherStatsOversizePkts: 0x2f,
  etherStatsPkts64Octets: 0x30,
  etherStatsPkts65to127Octets: 0x31,
  etherStatsPkts128to255Octets: 0x32,
  etherStatsPkts256to511Octets: 0x33,
  etherStatsPkts512to1023Octets: 0x34,
  etherStatsPkts1024to1518Octets: 0x35,
  etherStatsPkts1519toXOctets: 0x36,
  etherStatsJabbers: 0x37,
  etherStatsFragments: 0x38,
};

type Counter = keyof typeof COUNTERS;
export type MacStatistics = Record<Counter, number>;

const UPPER_HALVES: Partial<MacStatistics> = {
  aOctetsTransmittedOK: 0x3c,
  aOctetsReceivedOK: 0x3d,
  etherStatsOctets: 0x3e,
};

/** The MAC's counters on top of `carried`, which is what they held before the driver last reset the MAC. */
export function readStatistics({ hal, base }: np_tse_mac, carried?: MacStatistics): MacStatistics {
  const totals = {} as MacStatistics;
  for (const name of Object.keys(COUNTERS) as Counter[]) {
    const upper = UPPER_HALVES[name];
    const lower = hal.IORD(base, COUNTERS[name]); // The lower half must be read first.
    totals[name] = lower + (upper ? hal.IORD(base, upper) * 0x100000000 : 0) + (carried ? carried[name] : 0);
  }
  return totals;
}
