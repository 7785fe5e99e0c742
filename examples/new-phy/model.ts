import { definePhy } from 'tse-sim/soc-sim';

export const adin1300 = definePhy({
  name: 'adin1300',
  id: [0x0283, 0xbc30], // registers 2 and 3
  gigabit: true,
  status: {
    register: 0x1a,
    // Bits 9:7 count from 000 for 10 half to 101 for 1000 full.
    speed: { 10: 0b000 << 7, 100: 0b010 << 7, 1000: 0b100 << 7 },
    fullDuplex: 0b001 << 7,
    link: 1 << 6,
    negotiated: 1 << 12,
  },
});
