// The real driver, with the profile, against a model of the chip.
import { createTseDriver } from '../../driver/driver.js';
import type { TseInterface } from '../../driver/interface.js';
import { profileLinkStatus } from '../../driver/profiles.js';
import { ALTERA_TSEMAC_MDIO_ADDR1_REG } from '../../driver/registers.js';
import type { alt_tse_phy_profile, np_tse_mac } from '../../driver/types.js';
import { createHal } from '../../hal/hal.js';
import { SimulatedBoard } from '../../soc-sim/board/board.js';
import { describeBoard } from '../../soc-sim/board/presets.js';
import type { MacDescription } from '../../soc-sim/board/schema.js';
import { hex } from '../../soc-sim/core/text.js';
import type { LinkMode } from '../../soc-sim/network/link.js';
import { sameBytes } from '../../soc-sim/network/packets.js';
import { ableModes, MII } from '../../soc-sim/phy/clause22.js';
import { describeLocation, type PhyDefinition } from '../../soc-sim/phy/definition.js';
import type { PhyCore } from '../../soc-sim/phy/phy-core.js';
import type { Findings } from './findings.js';
import type { Call, HookRunner } from './hooks.js';
import { describeStatus, type Reading } from './readings.js';

export interface PhyCheckRow {
  scenario: string;
  expected: string;
  /** What the profile itself reads, before any fallback of the driver's. */
  reported: string;
  /** Whether frames got through both ways, where they were tried. */
  frames?: boolean;
  ok: boolean;
}

/** A `phy_cfg` may set the chip's MAC interface, so the check looks for a board that suits it. */
const BOARDS: Partial<MacDescription>[] = [{}, { interface: 'rgmii' }, { pcs: 'sgmii' }];
const SETTLE = '4s';
const BRING_UP_LIMIT = '30s';
const TEST_FRAME = Uint8Array.from({ length: 100 }, (_, at) => (at < 6 ? 0xff : 0x80 + at));

class Bench {
  readonly board: SimulatedBoard;
  readonly core: PhyCore;
  private eth?: TseInterface;
  private pmac?: np_tse_mac;
  private lastCall?: Call;
  private readonly watched: alt_tse_phy_profile;

  constructor(
    profile: alt_tse_phy_profile,
    model: PhyDefinition,
    mac: Partial<MacDescription>,
    link: LinkMode | 'down',
    hooks: HookRunner,
  ) {
    const { phy_cfg, link_status_read } = profile;
    this.board = new SimulatedBoard({ board: describeBoard({ mac }), phy: model, link });
    this.core = this.board.soc.ports[0].line.phy?.core as PhyCore;
    this.watched = {
      ...profile,
      phy_cfg: phy_cfg ? (pmac) => hooks.callOnModel('phy_cfg', phy_cfg, pmac, this.core) : undefined,
      link_status_read:
        link_status_read &&
        ((pmac) => {
          this.lastCall = hooks.callOnModel('link_status_read', link_status_read, pmac, this.core);
          return Number(this.lastCall.result) | 0;
        }),
    };
    const hal = createHal(this.board.platform);
    const tse = createTseDriver(hal);
    tse.alt_tse_phy_add_profile(this.watched);
    this.board.limit(BRING_UP_LIMIT, () => {
      if (tse.triple_speed_ethernet_init() === 0) this.eth = tse.open();
    });
    this.pmac = tse.pmac(hal.system.TSE_MAC_BASE);
  }

  /** Lets a change at the far end reach the driver. */
  settle(): void {
    this.board.limit(BRING_UP_LIMIT, () => this.board.run(SETTLE));
  }

  look(scenario: string): { row: PhyCheckRow; reading: Reading } {
    const { link } = this.board.ports[0];
    const registers = Array.from({ length: 32 }, (_, register) => this.core.peek(register));
    const seen = this.eth?.link();
    let reported = seen ? `${seen.speed}-${seen.fullDuplex ? 'full' : 'half'}` : 'down';
    if (link !== 'down') this.board.limit(BRING_UP_LIMIT, () => (reported = this.readProfile()));
    const frames = link === 'down' ? undefined : this.passesFrames();
    const row = {
      scenario,
      expected: link,
      reported,
      ...(link !== 'down' && { frames }),
      ok: reported === link && frames !== false,
    };
    return {
      row,
      reading: { where: `(${scenario})`, link, registers, hook: link === 'down' ? undefined : this.lastCall },
    };
  }

  private readProfile(): string {
    const pmac = this.pmac as np_tse_mac;
    pmac.hal.IOWR(pmac.base, ALTERA_TSEMAC_MDIO_ADDR1_REG, this.core.address);
    return describeStatus(profileLinkStatus(this.watched, pmac));
  }

  private passesFrames(): boolean {
    const { board, eth } = this;
    const { farEnd } = board.ports[0];
    const before = farEnd.counters.received;
    eth?.send(TEST_FRAME);
    board.run('1ms');
    farEnd.send(TEST_FRAME);
    board.run('1ms');
    return farEnd.counters.received > before && sameBytes(eth?.receive() ?? new Uint8Array(0), TEST_FRAME);
  }
}

function checkCommitted({ core }: Bench, findings: Findings): void {
  for (const location of core.file.uncommitted()) {
    const message = `phy_cfg writes ${hex(core.written(location), 4)} to ${describeLocation(location)}, which takes effect only at a soft reset, and none follows. Set bit 15 of register 0 afterwards.`;
    findings.add('cfg-uncommitted', 'phy_cfg', message);
  }
}

/** Adds to `rows` as it goes, so that they are there even if a hook ends the check. */
export function runScenarios(
  profile: alt_tse_phy_profile,
  model: PhyDefinition,
  hooks: HookRunner,
  findings: Findings,
  rows: PhyCheckRow[],
): Reading[] {
  const suits = (mac: Partial<MacDescription>): boolean =>
    !profile.phy_cfg ||
    !new Bench(profile, model, mac, '1000-full', hooks).board.diagnostics.some(({ code }) => code === 'phy-mode');
  const mac = BOARDS.find(suits) ?? BOARDS[0];
  const readings: Reading[] = [];
  const look = (bench: Bench, scenario: string): void => {
    const { row, reading } = bench.look(scenario);
    rows.push(row);
    readings.push(reading);
  };
  const bench = new Bench(profile, model, mac, 'down', hooks);
  const [port] = bench.board.ports;
  const modes = ableModes(bench.core.written(MII.status), bench.core.written(MII.extendedStatus)).filter(
    (mode) => mode !== '1000-half',
  );
  for (const mode of modes) look(new Bench(profile, model, mac, mode, hooks), `partner offers ${mode}`);
  const missing = modes.filter((mode, index) => readings[index].link !== mode);
  if (missing.length)
    findings.add(
      'modes-missing',
      'phy_cfg',
      `After phy_cfg the chip no longer links at ${missing.join(', ')}, so that went unchecked.`,
    );
  checkCommitted(bench, findings);
  look(bench, 'no cable');
  const steps: [string, () => void][] = [
    ['plugged in late', () => port.plug()],
    ['unplugged', () => port.unplug()],
    ['replugged, slower', () => [port.farEnd.setMode(modes.at(-1) ?? '10-half'), port.plug()]],
    ['partner forced to 100-full', () => port.farEnd.setMode('100-full', { forced: true })],
  ];
  for (const [scenario, change] of steps) {
    change();
    bench.settle();
    look(bench, scenario);
  }
  return readings;
}
