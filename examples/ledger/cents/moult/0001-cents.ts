import type { Migration } from 'moult';

export default {
  classes: {
    //@ relation next['#cents'] === 100 * old['#euros']
    'account.ts#Account'(old, next) {
      next['#cents'] = old['#euros'] * 100;
    },
  },
  down: {
    classes: {
      //@ ensures 100 * next['#euros'] === old['#cents']
      'account.ts#Account'(old, next) {
        next['#euros'] = old['#cents'] / 100;
      },
    },
  },
} satisfies Migration;
