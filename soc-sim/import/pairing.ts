// Which DMA serves which MAC.
import { type Design, FileError, isDma, isMac, type Module } from './design.js';

export type Side = 'tx' | 'rx';
/** By MAC name. */
export type DmaChoices = Readonly<Record<string, Record<Side, string>>>;

export interface Pair {
  tx?: Module;
  rx?: Module;
}

const MSGDMA_MODE = { tx: 1, rx: 2 };
const WORDS = { tx: 'send', rx: 'receive' };
const ETHERNET_NAME = /(^|_)(tx|rx|eth\w*|enet|tse\w*|mac|transmit|receive)\d*(_|$)/i;
const MOST_ADAPTERS = 8;

/** Follows a stream from a MAC's port to a DMA, through adapters that have one way in and one way out. */
function followStream({ modules, streams = [] }: Design, port: string, side: Side): Module | undefined {
  const [near, far] = side === 'rx' ? (['from', 'to'] as const) : (['to', 'from'] as const);
  let next = streams.filter((stream) => stream[near] === port);
  for (let hops = 0; next.length === 1 && hops < MOST_ADAPTERS; hops++) {
    const name = next[0][far].split('.')[0];
    const module = modules.find((each) => each.name === name);
    if (module && isDma(module)) return module;
    next = streams.filter((stream) => stream[near].startsWith(`${name}.`));
  }
  return undefined;
}

function movesToward({ kind, macros }: Module, side: Side): boolean {
  if (kind === 'altera_msgdma') return (macros.DMA_MODE ?? MSGDMA_MODE[side]) === MSGDMA_MODE[side];
  return !macros[side === 'tx' ? 'HAS_WRITE_BLOCK' : 'HAS_READ_BLOCK'];
}

const numberIn = (name: string): number | undefined =>
  /\d/.test(name) ? Number(name.match(/\d+/g)?.at(-1)) : undefined;

export class Pairing {
  readonly notes: string[] = [];
  private readonly taken = new Set<Module>();

  constructor(
    private readonly design: Design,
    private readonly file: string,
    private readonly choices: DmaChoices,
  ) {
    const macs = design.modules.filter(isMac).map(({ name }) => name);
    const unknown = Object.keys(choices).find((name) => !macs.some((mac) => name.startsWith(mac)));
    if (unknown) throw new FileError(file, undefined, `there is no MAC named ${unknown}. It has: ${macs.join(', ')}.`);
  }

  /** `name` is the port's name on the board, and `channel` its number in a multiport MAC. */
  pair(mac: Module, name: string, channel?: number): Pair {
    const find = (side: Side): Module | undefined => {
      const port = `${mac.name}.${side === 'tx' ? 'transmit' : 'receive'}${channel === undefined ? '' : `_${channel}`}`;
      const dma = this.choices[name]
        ? this.named(this.choices[name][side], mac)
        : this.design.streams
          ? followStream(this.design, port, side)
          : this.guess(mac, name, side);
      if (dma) this.taken.add(dma);
      return dma;
    };
    return { tx: find('tx'), rx: find('rx') };
  }

  private named(name: string, mac: Module): Module {
    const dmas = this.design.modules.filter(isDma);
    const dma = dmas.find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (!dma)
      throw new FileError(
        this.file,
        mac.line,
        `there is no DMA named ${name}. It has: ${dmas.map((each) => each.name).join(', ')}.`,
      );
    return dma;
  }

  private guess(mac: Module, name: string, side: Side): Module | undefined {
    const all = this.design.modules.filter((each) => isDma(each) && movesToward(each, side));
    const free = all.filter((each) => !this.taken.has(each));
    const isOnlyMac = this.design.modules.filter(isMac).length === 1 && !mac.macros.IS_MULTICHANNEL_MAC;
    const stated = mac.macros[side === 'tx' ? 'TRANSMIT' : 'RECEIVE'];
    const sideName = side === 'tx' ? /tx|transmit/i : /rx|receive/i;
    const evidence: [string, Module[]][] = [
      ["the MAC's own macro names it", free.filter((each) => each.name === stated)],
      [`it is the only DMA that can ${WORDS[side]}`, isOnlyMac ? free : []],
      [
        "its name holds the MAC's",
        free.filter((each) => each.name.includes(name) && (sideName.test(each.name) || all.length === 1)),
      ],
      [
        'its name says so',
        isOnlyMac ? free.filter((each) => ETHERNET_NAME.test(each.name) && sideName.test(each.name)) : [],
      ],
      ["its name has the MAC's number", isOnlyMac ? [] : free.filter((each) => numberIn(each.name) === numberIn(name))],
    ];
    const [reason, [dma] = []] = evidence.find(([, found]) => found.length === 1) ?? [];
    if (dma) this.notes.push(`Assumed that ${dma.name} is the ${WORDS[side]} DMA of ${name}, because ${reason}.`);
    else if (free.length) {
      const names = free.map((each) => each.name).join(', ');
      throw new FileError(
        this.file,
        mac.line,
        `nothing says which of ${names} is the ${WORDS[side]} DMA of ${name}. Choose with --dma ${name}=SEND,RECEIVE.`,
      );
    }
    return dma;
  }
}
