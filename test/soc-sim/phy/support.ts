import { bareBoard } from '../../support.js';

export const MAC = 0x0800_0000;
const [MDIO_ADDR1, MDIO1] = [0x10, 0xa0];

/** A board with MDIO space 1 on its PHY. */
export function phyBoard(phy, options = {}) {
  const bare = bareBoard({ phy: `${phy}@1`, ...options });
  const { hal, board } = bare;
  hal.IOWR(MAC, MDIO_ADDR1, 1);
  const read = (register) => hal.IORD(MAC, MDIO1 + register);
  const write = (register, value) => hal.IOWR(MAC, MDIO1 + register, value);
  return { ...bare, read, write, settle: () => board.run('3s'), twice: (register) => [read(register), read(register)] };
}

/** Cables a second PHY to `own`, with these values in its registers 4 and 9. */
export function addPartner(own, advertisement, gigabitControl) {
  const partner = phyBoard('88e1111', { sharesClockWith: own.board });
  partner.write(4, advertisement);
  partner.write(9, gigabitControl);
  own.port.connect(partner.port);
  return partner;
}
