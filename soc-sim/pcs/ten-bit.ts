import { type Frame, PREAMBLE_BYTES } from '../core/frame.js';
import { CONTROL, Decoder, encode, INVALID } from './code-groups.js';

/** A test's view of the ten-bit interface. Each hook may change the code groups in place. */
export interface TenBitTap {
  transmit?(groups: number[]): void;
  receive?(groups: number[]): void;
}

const COMMA = CONTROL | 0xbc;
/** K28.1, K28.5 and K28.7 (UG-01008 4.2.3.1). */
const COMMAS = [CONTROL | 0x3c, COMMA, CONTROL | 0xfc];
const START = CONTROL | 0xfb;
const TERMINATE = CONTROL | 0xfd;
const CARRIER_EXTEND = CONTROL | 0xf7;
const ERROR = CONTROL | 0xfe;
/** The second halves of /I1/, which restores a negative disparity, and /I2/, which keeps it. */
const IDLE_1 = 0xc5;
const IDLE_2 = 0x50;
const PREAMBLE = 0x55;
const SFD = 0xd5;
const ERRORS_TO_LOSE_SYNC = 4;
const GOOD_TO_FORGIVE = 4;

/** UG-01008 4.2.2.1 and 4.2.6: from one idle to the next. Below gigabit, each byte goes `repeats` times. */
function encapsulate(frame: Frame, repeats: number): number[] {
  const bytes = [...Array(PREAMBLE_BYTES - 1).fill(PREAMBLE), SFD, ...frame.withFcs()];
  const body: number[] = bytes.flatMap((byte) => Array(repeats).fill(byte));
  body[0] = START;
  if (frame.error) body[body.length - 1] = ERROR;
  // The next comma must fall on an even place.
  const characters = [COMMA, IDLE_2, ...body, TERMINATE, CARRIER_EXTEND, ...(body.length % 2 ? [CARRIER_EXTEND] : [])];
  let positive = false;
  const emit = (character: number): number => {
    const encoded = encode(character, positive);
    positive = encoded.positive;
    return encoded.group;
  };
  const groups = characters.map(emit);
  const idle = positive ? IDLE_1 : IDLE_2;
  return [...groups, emit(COMMA), emit(idle)];
}

/** Puts frames through 8b/10b and back, where a tap can see and spoil them. */
export class TenBitInterface {
  private readonly decoder = new Decoder();
  private errors = 0;
  private good = 0;

  constructor(
    private readonly tap: TenBitTap,
    private readonly loseSync: () => void,
  ) {}

  /** False if no frame is left of it. */
  cross(frame: Frame, direction: keyof TenBitTap, repeats: number): boolean {
    const groups = encapsulate(frame, repeats);
    this.tap[direction]?.(groups);
    this.decoder.positive = false;
    const characters = groups.map((group) => this.decoder.decode(group));
    const kept = direction === 'transmit' || this.synchronise(characters);
    const start = characters.indexOf(START);
    const end = characters.indexOf(TERMINATE, start);
    const body = characters.slice(start, end < 0 ? undefined : end);
    const bytes = body.filter((_, at) => at % repeats === 0);
    const sfd = bytes.indexOf(SFD);
    if (!kept || start < 0 || sfd < 0 || sfd >= PREAMBLE_BYTES) return false;
    frame.error ||= end < 0 || body.slice(1).some((character) => character === INVALID || character >= CONTROL);
    frame.setWithFcs(Uint8Array.from(bytes.slice(sfd + 1)));
    return true;
  }

  /** Code groups that arrive between frames, starting at an even place with a negative disparity. */
  inject(groups: readonly number[]): void {
    this.decoder.positive = false;
    this.synchronise(groups.map((group) => this.decoder.decode(group)));
  }

  /** UG-01008 4.2.3.4. False if sync is lost. */
  private synchronise(characters: number[]): boolean {
    for (const [at, character] of characters.entries()) {
      const bad = character === INVALID || (at % 2 === 1 && COMMAS.includes(character));
      this.good = bad ? 0 : (this.good + 1) % GOOD_TO_FORGIVE;
      this.errors = Math.max(0, this.errors + (bad ? 1 : this.good ? 0 : -1));
      if (this.errors < ERRORS_TO_LOSE_SYNC) continue;
      this.errors = 0;
      this.loseSync();
      return false;
    }
    return true;
  }
}
