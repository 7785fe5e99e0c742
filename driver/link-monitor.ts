// Keeps a running MAC in step with its link.
import * as C from './constants.js';
import { setPause } from './fifo-setup.js';
import { hasLinkSource, pauseAgreed, readLink } from './link.js';
import { megabits, NO_LINK, runningSpeed } from './link-status.js';
import { changeConfig, ENABLES, readConfig, reconfigure, SPEED_BITS, speedBits } from './mac.js';
import type { DriverState, Port } from './ports.js';
import * as R from './registers.js';
import { type MacStatistics, readStatistics } from './statistics.js';
import type { NET } from './types.js';

export interface Link {
  speed: number;
  fullDuplex: boolean;
}

export interface LinkMonitor {
  link: Link | null;
  onChange?(link: Link | null): void;
  start(status: number): void;
  /** Reads the link afresh, and follows it. */
  refresh(): void;
  stop(): void;
  /** Unlike the MAC's own counters, these outlast the reset that a change of speed needs. */
  statistics(): MacStatistics;
}

const POLLS_PER_SECOND = 10;
const PREAMBLE_AND_TAGS = 16;
const MODE_CONFIG = SPEED_BITS | R.ALTERA_TSEMAC_CMD_HD_ENA_MSK;

/** The command_config bits for a link status word. */
export function modeConfig({ row }: Port, status: number): number {
  const speed = runningSpeed(status);
  const half = !(status & C.ALT_TSE_LINK_FULL_DUPLEX) && speed !== C.TSE_PHY_SPEED_1000 && row.tse_half_duplex !== 0;
  // A PCS sets the MAC's speed itself (UG-01008 5.3.2), and a small MAC has no ETH_SPEED.
  const unused = row.tse_pcs_ena ? SPEED_BITS : row.tse_en_maclite ? R.ALTERA_TSEMAC_CMD_ETH_SPEED_MSK : 0;
  return (speedBits(speed) & ~unused) | (half ? R.ALTERA_TSEMAC_CMD_HD_ENA_MSK : 0);
}

export function createLinkMonitor(state: DriverState, port: Port, net: NET, maxFrameLength: number): LinkMonitor {
  const { hal } = state;
  const period = Math.ceil(hal.alt_ticks_per_second() / POLLS_PER_SECOND);
  let known = NO_LINK;
  let carried: MacStatistics | undefined;

  function publish(status: number): void {
    known = status;
    const speed = megabits(runningSpeed(status));
    monitor.link = status ? { speed, fullDuplex: (status & C.ALT_TSE_LINK_FULL_DUPLEX) !== 0 } : null;
    net.n_mib.ifSpeed = status ? speed * 1e6 : 0;
    net.n_mib.ifOperStatus = status ? C.ALTERA_TSE_ADMIN_STATUS_UP : C.ALTERA_TSE_ADMIN_STATUS_DOWN;
    net.n_mib.ifLastChange = hal.alt_nticks();
  }

  /** A reset lets the frames on the wire end and then clears their counts, so they must end before it. */
  function carry(): void {
    // With a PCS, command_config does not tell the speed.
    const speed = port.row.tse_pcs_ena ? R.ALTERA_TSEMAC_CMD_ENA_10_MSK : readConfig(port.pmac) & SPEED_BITS;
    const bitsPerMicrosecond = speed & R.ALTERA_TSEMAC_CMD_ETH_SPEED_MSK ? 1000 : speed ? 10 : 100;
    changeConfig(port.pmac, ENABLES, 0);
    hal.usleep(Math.ceil((8 * (maxFrameLength + PREAMBLE_AND_TAGS)) / bitsPerMicrosecond));
    carried = monitor.statistics();
  }

  function follow(status: number): void {
    if (status && (readConfig(port.pmac) & MODE_CONFIG) !== modeConfig(port, status)) {
      reconfigure(port.pmac, MODE_CONFIG, modeConfig(port, status), port);
    }
    if (status && state.options.flowControl) {
      setPause(port, (status & C.ALT_TSE_LINK_FULL_DUPLEX) !== 0 && pauseAgreed(port), maxFrameLength);
    }
    publish(status);
    monitor.onChange?.(monitor.link);
  }

  // Other code may have read the link latch, so `refresh` does not rely on it.
  function look(trusted: number): void {
    const status = readLink(state, port, trusted);
    if (status !== known) follow(status);
  }

  function poll(): number {
    if (!port.group.busy) look(known);
    return period;
  }

  const follows = (): boolean => hasLinkSource(port) && !state.options.loopback;
  const monitor: LinkMonitor = {
    link: null,
    start(status) {
      carried = undefined;
      port.beforeReset = carry;
      follow(status);
      if (follows()) hal.alt_alarm_start(monitor, period, poll);
    },
    refresh() {
      if (follows()) look(NO_LINK);
    },
    stop() {
      hal.alt_alarm_stop(monitor);
      port.beforeReset = undefined;
      publish(NO_LINK);
    },
    statistics: () => readStatistics(port.pmac, carried),
  };
  return monitor;
}
