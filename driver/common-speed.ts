// One speed for all the ports of a group (UG-01008 10.6.1 and 10.6.2).
import * as mii from './clause22.js';
import * as C from './constants.js';
import { discover } from './discovery.js';
import { awaitLink, NEGOTIATION_TIMEOUT, readLink } from './link.js';
import { isSpeed, megabits, NO_LINK, runningSpeed } from './link-status.js';
import { type DriverState, type Group, macModes, type Port, withPhy } from './ports.js';
import type { MdioSpace } from './types.js';

function onPhy<Result>(port: Port, action: (mdio: MdioSpace) => Result): Result {
  return withPhy(port.group, port.row.tse_phy_mdio_address, ({ mdio1 }) => action(mdio1));
}

function portsWithPhy(state: DriverState, group: Group): Port[] {
  discover(state, group);
  return group.ports.filter((port) => port.phy);
}

/** They negotiate side by side, so the wait for the first covers the rest. */
function linkedPorts(state: DriverState, ports: Port[]): Port[] {
  const { hal } = state;
  const started = hal.alt_nticks();
  const left = (): number =>
    NEGOTIATION_TIMEOUT - (((hal.alt_nticks() - started) >>> 0) * 1e6) / hal.alt_ticks_per_second();
  return ports.filter((port) => awaitLink(state, port, Math.max(0, left())) !== NO_LINK);
}

function ownModes(port: Port): number {
  return onPhy(port, mii.abilities) & macModes(port, C.TSE_PHY_SPEED_1000);
}

/** The partner's abilities stay readable whatever we offer, so no link has to drop. */
function linkModes(port: Port): number {
  return ownModes(port) & onPhy(port, (mdio) => (mii.negotiates(mdio) ? mii.partnerModes(mdio) : ~0));
}

export function getCommonSpeed(state: DriverState, group: Group): number {
  const modes = linkedPorts(state, portsWithPhy(state, group)).map(linkModes);
  for (let speed = C.TSE_PHY_SPEED_1000; modes.length && speed >= C.TSE_PHY_SPEED_10; speed--) {
    if (modes.every((offered) => offered & mii.MODES_AT[speed])) {
      state.log.info('MAC Group[%d] - Common Speed : %d Mbps', group.index, megabits(speed));
      return speed;
    }
  }
  return C.TSE_PHY_SPEED_NO_COMMON;
}

function cap(port: Port, speed: number): void {
  port.speedCap = speed;
  const modes = ownModes(port) & macModes(port, speed);
  onPhy(port, (mdio) => {
    if (!mii.negotiates(mdio) || mii.advertised(mdio) !== modes) mii.offer(mdio, modes);
  });
}

/** Caps the PHYs. Everything is checked before the first write, and undone if a link fails to come back. */
export function capPhys(state: DriverState, group: Group, speed: number): boolean {
  if (!isSpeed(speed)) return false;
  const ports = portsWithPhy(state, group);
  const linked = linkedPorts(state, ports);
  const wanted = mii.MODES_AT[speed];
  if (!linked.length || !ports.every((port) => ownModes(port) & wanted)) return false;
  if (!linked.every((port) => linkModes(port) & wanted)) return false;
  const caps = ports.map((port) => port.speedCap);
  for (const port of ports) cap(port, speed);
  linkedPorts(state, linked);
  if (linked.every((port) => runningSpeed(readLink(state, port)) === speed)) return true;
  for (let index = 0; index < ports.length; index++) cap(ports[index], caps[index]);
  linkedPorts(state, linked);
  return false;
}
