import type { Frame, FrameSink } from '../core/frame.js';
import type { Cable } from './cable.js';
import type { LinkEnd } from './link.js';

/** An end's hold on its cable. A board's port can move to another board's cable. */
export class Socket implements FrameSink {
  private lane: FrameSink;

  constructor(
    public cable: Cable,
    private side: number,
    private readonly owner: LinkEnd,
  ) {
    this.lane = cable.attach(side, owner);
  }

  /** Takes the place of the far end of another cable. */
  moveTo(cable: Cable): void {
    this.cable.unplug();
    this.cable.ends[this.side] = undefined;
    cable.unplug();
    this.cable = cable;
    this.side = 1;
    this.lane = cable.attach(1, this.owner);
    cable.plug();
  }

  partnerIsFullDuplex(): boolean | undefined {
    return this.cable.ends[1 - this.side]?.isFullDuplex();
  }

  begin(): void {
    this.lane.begin();
  }

  end(frame?: Frame): void {
    this.lane.end(frame);
  }
}
