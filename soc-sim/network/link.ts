// What two ends of a cable offer each other, and the link that comes of it (IEEE 802.3 Clauses 28, 37 and 40).
import { MILLISECOND } from '../core/clock.js';
import type { FrameSink } from '../core/frame.js';

export type Speed = 10 | 100 | 1000;
export type LinkMode = '1000-full' | '1000-half' | '100-full' | '100-half' | '10-full' | '10-half';

/** Best first. */
export const LINK_MODES: readonly LinkMode[] = ['1000-full', '1000-half', '100-full', '100-half', '10-full', '10-half'];

export const speedOf = (mode: LinkMode): Speed => Number.parseInt(mode, 10) as Speed;
export const isFullDuplex = (mode: LinkMode): boolean => mode.endsWith('full');
export const modeOf = (speed: Speed, full: boolean): LinkMode => `${speed}-${full ? 'full' : 'half'}`;
/** Nanoseconds. */
export const byteTime = (speed: number): number => 8000 / speed;

export interface CopperOffer {
  medium: 'copper';
  negotiates: boolean;
  /** One mode, if it does not negotiate. */
  modes: readonly LinkMode[];
  /** Bits 15 and 13 to 10 of the base page: next page, remote fault and pause. */
  flags: number;
  /** At gigabit. `manual` fixes the role; otherwise `master` is only a preference. */
  master: boolean;
  manual: boolean;
}

export interface SerialOffer {
  medium: 'serial';
  negotiates: boolean;
  sgmii: boolean;
  /** The configuration word. */
  word: number;
  /** Nanoseconds. */
  linkTimer: number;
}

/** A MAC wired straight to its partner, which has no say. */
export interface FixedOffer {
  medium: 'fixed';
  mode: LinkMode;
}

export type Offer = CopperOffer | SerialOffer | FixedOffer;

/** A link as one end sees it. The ends can disagree on duplex. */
export interface Link {
  mode: LinkMode;
  /** This end has completed a negotiation. */
  negotiated: boolean;
  master: boolean;
  partner: Offer;
  /** What a copper negotiation settled for this end's MAC. */
  pause?: { sends: boolean; obeys: boolean };
}

export interface LinkEnd extends FrameSink {
  /** Nothing while powered down, in reset or in loopback. */
  offer(): Offer | undefined;
  /** `fault` is a gigabit negotiation that both ends wanted the same role in. `heard` is an offer that led to no link. */
  setLink(link: Link | undefined, fault?: boolean, heard?: CopperOffer): void;
  /** How this end treats collisions, where it knows. */
  isFullDuplex(): boolean | undefined;
}

export interface Outcome {
  links?: [Link, Link];
  fault?: boolean;
  /** What each end heard in a negotiation that failed. */
  heard?: [CopperOffer, CopperOffer];
  /** Nanoseconds from the exchange of offers to the link. */
  delay: number;
}

const EXCHANGE_TIME = 250 * MILLISECOND;
const GIGABIT_TRAINING_TIME = 500 * MILLISECOND;
const FORCED_LINK_TIME = 20 * MILLISECOND;
const SYNC_TIME = 1000;
const LINK_TIMER_PERIODS = 3;
const PAUSE = 0x0400;
const ASYMMETRIC_PAUSE = 0x0800;
const NO_LINK: Outcome = { delay: 0 };

// The SGMII configuration word (UG-01008 Table 48).
export const SGMII_LINK = 0x8000;
export const SGMII_BASE_WORD = 0x4001;
const SGMII_FULL_DUPLEX = 0x1000;
const SGMII_SPEED_SHIFT = 10;
export const SGMII_LINK_TIMER = 1.6 * MILLISECOND;
/** By two-bit speed code. The reserved code runs as gigabit. */
export const SPEEDS: readonly Speed[] = [10, 100, 1000, 1000];

export function sgmiiWord(mode: LinkMode | undefined): number {
  if (!mode) return SGMII_BASE_WORD;
  const speed = SPEEDS.indexOf(speedOf(mode)) << SGMII_SPEED_SHIFT;
  return SGMII_BASE_WORD | SGMII_LINK | speed | (isFullDuplex(mode) ? SGMII_FULL_DUPLEX : 0);
}

export function sgmiiMode(word: number): LinkMode {
  return modeOf(SPEEDS[(word >> SGMII_SPEED_SHIFT) & 3], (word & SGMII_FULL_DUPLEX) !== 0);
}

/** What `own` settles on. Parallel detection finds the speed, and always assumes half duplex. */
function copperMode(own: CopperOffer, partner: CopperOffer): LinkMode | undefined {
  if (own.negotiates && partner.negotiates) {
    return LINK_MODES.find((mode) => own.modes.includes(mode) && partner.modes.includes(mode));
  }
  const speed = speedOf((own.negotiates ? partner : own).modes[0]);
  if (speed === 1000 || !own.modes.some((mode) => speedOf(mode) === speed)) return undefined;
  return own.negotiates ? modeOf(speed, false) : own.modes[0];
}

/** IEEE 802.3 Table 28B-3. */
function resolvePause(own: CopperOffer, partner: CopperOffer, mode: LinkMode): Link['pause'] {
  if (!own.negotiates || !partner.negotiates || !isFullDuplex(mode)) return undefined;
  const both = own.flags & partner.flags;
  const agreed = ({ flags }: CopperOffer): boolean => !!(both & PAUSE || (both & ASYMMETRIC_PAUSE && flags & PAUSE));
  return { sends: agreed(partner), obeys: agreed(own) };
}

function resolveCopper(a: CopperOffer, b: CopperOffer, coin: boolean): Outcome {
  const [modeA, modeB] = [copperMode(a, b), copperMode(b, a)];
  const failed: Outcome = a.negotiates && b.negotiates ? { heard: [b, a], delay: EXCHANGE_TIME } : NO_LINK;
  if (!modeA || !modeB || speedOf(modeA) !== speedOf(modeB)) return failed;
  const gigabit = speedOf(modeA) === 1000;
  if (gigabit && a.manual && b.manual && a.master === b.master) return { ...failed, fault: true };
  const aLeads = a.manual ? a.master : b.manual ? !b.master : a.master === b.master ? coin : a.master;
  return {
    links: [
      {
        mode: modeA,
        negotiated: a.negotiates,
        master: gigabit && aLeads,
        partner: b,
        pause: resolvePause(a, b, modeA),
      },
      {
        mode: modeB,
        negotiated: b.negotiates,
        master: gigabit && !aLeads,
        partner: a,
        pause: resolvePause(b, a, modeB),
      },
    ],
    delay: a.negotiates || b.negotiates ? EXCHANGE_TIME + (gigabit ? GIGABIT_TRAINING_TIME : 0) : FORCED_LINK_TIME,
  };
}

/** Serial ends always gain sync. A negotiation completes only if both run one, of the same kind. */
function resolveSerial(a: SerialOffer, b: SerialOffer): Outcome {
  const negotiated = a.negotiates && b.negotiates && a.sgmii === b.sgmii;
  const copperSide = [a, b].find(({ sgmii, word }) => sgmii && word & SGMII_LINK);
  const mode = copperSide ? sgmiiMode(copperSide.word) : '1000-full';
  const link = (partner: Offer): Link => ({ mode, negotiated, master: false, partner });
  const delay = SYNC_TIME + (negotiated ? LINK_TIMER_PERIODS * Math.max(a.linkTimer, b.linkTimer) : 0);
  return { links: [link(b), link(a)], delay };
}

/** `coin` settles the gigabit roles when nothing else does. */
export function resolve(a: Offer | undefined, b: Offer | undefined, coin: boolean): Outcome {
  const fixed = [a, b].find((offer) => offer?.medium === 'fixed');
  if (fixed && a && b) {
    const link = (partner: Offer): Link => ({ mode: fixed.mode, negotiated: false, master: false, partner });
    return { links: [link(b), link(a)], delay: 0 };
  }
  if (a?.medium === 'copper' && b?.medium === 'copper') return resolveCopper(a, b, coin);
  return a?.medium === 'serial' && b?.medium === 'serial' ? resolveSerial(a, b) : NO_LINK;
}
