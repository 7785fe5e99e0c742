// What can be said of a profile with no chip at all.
import type { alt_tse_phy_profile } from '../../driver/types.js';
import type { Findings } from './findings.js';

/** The largest value of each number. */
const NUMBERS = {
  oui: 0x3fffff,
  model_number: 0x3f,
  revision_number: 0xf,
  status_reg_location: 31,
  speed_lsb_location: 14,
  duplex_bit_location: 15,
  link_bit_location: 15,
};
export const NUMBER_FIELDS = Object.keys(NUMBERS) as (keyof typeof NUMBERS)[];
export const HOOKS = ['phy_cfg', 'link_status_read'] as const;
const FIELDS: string[] = ['name', ...NUMBER_FIELDS, ...HOOKS];
const LONGEST_NAME = 79;
const LONGEST_REGISTERED_OUI = 0xffffff;

/** The field that shares the most pairs of letters with `key`. */
function nearest(key: string): string {
  const letters = key.toLowerCase();
  const shared = (field: string): number =>
    [...letters].filter((_, at) => field.includes(letters.slice(at, at + 2))).length - field.length / 100;
  return FIELDS.toSorted((a, b) => shared(b) - shared(a))[0];
}

export function checkFields(profile: alt_tse_phy_profile, findings: Findings): void {
  for (const key of Object.keys(profile).filter((each) => !FIELDS.includes(each))) {
    findings.add('field-unknown', key, `A profile has no field ${key}. Did you mean ${nearest(key)}?`);
  }
  if (typeof profile.name !== 'string' || Buffer.byteLength(profile.name) > LONGEST_NAME) {
    findings.add('field-range', 'name', `name must be text of at most ${LONGEST_NAME} bytes.`);
  }
  for (const field of NUMBER_FIELDS) {
    const value = profile[field];
    // A registered OUI can be too long for the field, and is better named as what it is.
    const most = field === 'oui' ? LONGEST_REGISTERED_OUI : NUMBERS[field];
    if (value === undefined && field !== 'oui' && field !== 'model_number') continue;
    if (!Number.isInteger(value) || Number(value) < 0 || Number(value) > most) {
      findings.add(
        'field-range',
        field,
        `${field} is ${typeof value === 'string' ? `"${value}"` : value}, but must be a whole number from 0 to ${NUMBERS[field]}.`,
      );
    }
  }
  for (const hook of HOOKS) {
    if (profile[hook] && typeof profile[hook] !== 'function')
      findings.add('field-range', hook, `${hook} must be a function, or be left out.`);
  }
}
