// Whether the driver would match a profile to its chip.
import type { alt_tse_phy_profile } from '../../driver/types.js';
import { hex } from '../../soc-sim/core/text.js';
import { CHIPS } from '../../soc-sim/phy/chips/index.js';
import type { PhyDefinition } from '../../soc-sim/phy/definition.js';
import type { Findings } from './findings.js';

export function identify([high, low]: readonly number[]): {
  oui: number;
  model_number: number;
  revision_number: number;
} {
  return { oui: (high << 6) | (low >> 10), model_number: (low >> 4) & 0x3f, revision_number: low & 0xf };
}

/** The registered OUI has each byte the other way round. */
function reverseBytes(oui: number): number {
  let reversed = 0;
  for (let bit = 0; bit < 24; bit++) reversed |= ((oui >> bit) & 1) << (bit ^ 7);
  return reversed;
}

const withId = (oui: number, model: number): PhyDefinition[] =>
  CHIPS.filter(({ id }) => identify(id).oui === oui && identify(id).model_number === model);

/** The model that a profile's ID selects. With `guess`, its name or a mistaken ID can select one too. */
export function selectModel(
  { name, oui, model_number, revision_number }: alt_tse_phy_profile,
  guess: boolean,
): PhyDefinition | undefined {
  const matching = withId(oui, model_number);
  const named = CHIPS.filter((chip) => name.toLowerCase().includes(chip.name));
  return (
    matching.find((chip) => named.includes(chip)) ??
    (guess ? named[0] : undefined) ??
    matching.find(({ id }) => identify(id).revision_number === revision_number) ??
    matching[0] ??
    (guess ? withId(reverseBytes(oui), model_number)[0] : undefined)
  );
}

export function reportNoModel({ oui, model_number }: alt_tse_phy_profile, findings: Findings): void {
  const sameMaker = CHIPS.filter(({ id }) => identify(id).oui === oui);
  const known = sameMaker.map(({ name, id }) => `${name} is ${hex(identify(id).model_number, 2)}`).join(', ');
  findings.add(
    'no-model',
    sameMaker.length ? 'model_number' : 'oui',
    `No model has oui ${hex(oui, 6)} and model_number ${hex(model_number, 2)}${known && ` (of that OUI, ${known})`}. ` +
      'If they are right, export a model as "phy" or give --dump. If not, name the chip with --phy to get the right ones.',
  );
}

export function checkIdentity(
  profile: alt_tse_phy_profile,
  id: readonly number[],
  source: string,
  findings: Findings,
): void {
  const { oui, model_number } = identify(id);
  if (profile.oui !== oui) {
    const why =
      reverseBytes(profile.oui) === oui
        ? ' That is the registered OUI, and this chip stores each of its bytes bit-reversed.'
        : '';
    findings.add(
      'wrong-oui',
      'oui',
      `oui is ${hex(profile.oui, 6)}, so the profile never matches ${source}.${why} Use ${hex(oui, 6)}.`,
      [oui],
    );
  }
  if (profile.model_number !== model_number) {
    findings.add(
      'wrong-model',
      'model_number',
      `model_number is ${hex(profile.model_number, 2)}, so the profile never matches ${source}. Use ${hex(model_number, 2)}.`,
      [model_number],
    );
  }
}

export function checkSharedId(model: PhyDefinition, findings: Findings): void {
  const { oui, model_number } = identify(model.id);
  const others = withId(oui, model_number).filter(({ name }) => name !== model.name);
  if (!others.length) return;
  const names = others.map(({ name }) => name).join(' and ');
  findings.add(
    'shared-id',
    'model_number',
    `The ${names} has the same OUI and model. The driver ignores the revision, so the first profile added serves both chips.`,
  );
}
