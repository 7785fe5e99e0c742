/** Seeded numbers. Each device has its own stream, so that one's draws do not shift another's. */
export class Random {
  private state: number;

  constructor(seed: number, stream: string) {
    this.state = [...stream].reduce((hash, character) => Math.imul(hash ^ character.charCodeAt(0), 16777619), seed | 0);
  }

  /** In [0, 1), from a Weyl sequence through a 32-bit mixer. */
  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.next() * limit);
  }
}
