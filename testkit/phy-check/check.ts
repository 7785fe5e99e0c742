import type { alt_tse_phy_profile } from '../../driver/types.js';
import { SourceLines } from '../../runner/stack.js';
import { InputError } from '../../soc-sim/core/text.js';
import { findChip } from '../../soc-sim/phy/chips/index.js';
import { definePhy, type PhyDefinition } from '../../soc-sim/phy/definition.js';
import { type Radix, readDump } from './dump-reader.js';
import { type Dump, readDumps, reportLimits } from './dumps.js';
import { checkFields } from './fields.js';
import { Findings, type PhyFinding } from './findings.js';
import { HookFailed, HookRunner } from './hooks.js';
import { checkIdentity, checkSharedId, identify, reportNoModel, selectModel } from './identity.js';
import { checkHookOnly, checkReadings, type Reading } from './readings.js';
import { type PhyCheckRow, runScenarios } from './scenarios.js';

export interface PhyCheckOptions {
  /** A part number or a model. The default is the model that the profile's ID selects. */
  phy?: string | PhyDefinition;
  /** Register dumps of a real chip, as text or as a file's bytes. */
  dumps?: readonly (string | Uint8Array | { name: string; contents: string | Uint8Array })[];
  /** How to read the dumps' register numbers, where they could be either. */
  radix?: Radix;
}

export interface PhyCheckResult {
  /** No finding is an error. */
  ok: boolean;
  /** The model that it ran against, if any. */
  model?: string;
  rows: PhyCheckRow[];
  findings: PhyFinding[];
}

function parseDumps({ dumps = [], radix }: PhyCheckOptions): Dump[] {
  return dumps.map((dump, index) => {
    const { name, contents } =
      typeof dump === 'string' || dump instanceof Uint8Array ? { name: `dump ${index + 1}`, contents: dump } : dump;
    return { name, registers: readDump(contents, name, radix) };
  });
}

function checkOnModel(
  profile: alt_tse_phy_profile,
  model: PhyDefinition,
  hooks: HookRunner,
  findings: Findings,
  rows: PhyCheckRow[],
): Reading[] {
  checkIdentity(profile, model.id, `the ${model.name}`, findings);
  // With the ID put right, so that the driver uses the rest of it.
  const readings = runScenarios({ ...profile, ...identify(model.id) }, model, hooks, findings, rows);
  const silent = rows.find(({ ok }) => !ok) ?? (readings.every(({ link }) => link === 'down') ? rows[0] : undefined);
  checkReadings(profile, readings, findings);
  if (silent && !findings.failed)
    findings.add(
      'no-traffic',
      'phy_cfg',
      `With this profile no frames pass (${silent.scenario}). Does phy_cfg isolate the chip, power it down or loop it back?`,
    );
  checkSharedId(model, findings);
  return readings;
}

/** As `checkPhyProfile`, for a profile that was bundled. */
export function runPhyCheck(
  profile: alt_tse_phy_profile,
  options: PhyCheckOptions,
  lines: SourceLines,
): PhyCheckResult {
  if (typeof profile !== 'object' || profile === null)
    throw new InputError('A PHY profile is an object with the fields of alt_tse_phy_profile.');
  const dumps = parseDumps(options);
  const { phy } = options;
  const chosen = typeof phy === 'string' ? findChip(phy) : phy && definePhy(phy);
  const findings = new Findings();
  const rows: PhyCheckRow[] = [];
  const hooks = new HookRunner(findings, (stack) => lines.userLine(stack));
  checkFields(profile, findings);
  if (findings.failed) return { ok: false, rows, findings: findings.list };
  const model = chosen ?? selectModel(profile, !dumps.length);
  if (!model && !dumps.length) reportNoModel(profile, findings);
  try {
    const modelled = model ? checkOnModel(profile, model, hooks, findings, rows) : [];
    const dumped = readDumps(profile, dumps, hooks, findings, rows);
    if (dumps.length) {
      checkReadings(profile, dumped, findings);
      reportLimits(profile, dumps, dumped, findings);
    }
    checkHookOnly(profile, [...modelled, ...dumped], findings);
  } catch (error) {
    if (!(error instanceof HookFailed)) throw error;
  }
  return { ok: !findings.failed, ...(model && { model: model.name }), rows, findings: findings.list };
}

/** Runs the driver with this profile against a model of the chip, and reads any dumps with it. Works from any runner. */
export function checkPhyProfile(profile: alt_tse_phy_profile, options: PhyCheckOptions = {}): PhyCheckResult {
  return runPhyCheck(profile, options, new SourceLines());
}
