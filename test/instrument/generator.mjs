// Random programs in which tokens touch and semicolons are left out. They are only parsed, so they need not make sense.

/** In these rules `E` is an expression, `S` a statement, `T` a target and `F` a function. `¶` ends a statement. */
const RULES = {
  T: ['a', 'b', 'o.x', 'o[a]', 'this.x', 'f().x', '(E).x', 'o.x.y'],
  F: [
    'function(){S S}',
    'function(a,{b=E},[c]){"use\\x20strict"¶ S}',
    'a=>E',
    '(a=E,...[b])=>(E)',
    '({a,...b})=>{S}',
    'async()=>{S await E¶ S}',
    'async function*(){for await(a of E)S yield¶ S yield*E¶}',
    'function*(){l:while(E){yield E¶ S continue l}}',
    'class extends(E){x=E¶ [E]=E¶ static y=E¶ #p=F¶ *m(){S}static{S}}',
  ],
  E: [
    'a',
    '1',
    '1.',
    '/r/',
    '`t${E}`',
    '"s"',
    'é',
    'T',
    'F',
    'F',
    '(F)()',
    '(E)',
    '[E,...E]',
    '({k:E,...E})',
    '++T',
    'T++',
    '--T',
    'T--',
    'T=E',
    'T||=E',
    'delete T',
    'typeof E',
    '-E',
    '+E',
    'new T',
    'T`t`',
    'T?.(E)',
    'E+E',
    'E-E',
    'E/E',
    'E<E',
    'E in E',
    'E?E:E',
    'E,E',
    'T.push(E)',
    'T.pop()',
    'Object.assign(E)',
    '[T,T]=E',
  ],
  S: [
    'E¶',
    'E¶',
    'E¶',
    'var v=E,{w,...z}=E¶',
    '{const c=E¶ S f(()=>c)}',
    'return E¶',
    'throw E¶',
    ';',
    '{S S}',
    'if(E)S',
    'if(E)S else S',
    'do S while(E)¶',
    'for(a in E)S',
    'for(let i=0;;T++)S',
    'm:S',
    'function g(){S}',
    'switch(E){case E:S S default:S}',
    'try{S}catch(e){S f(e)}',
    'try{S}catch({message}){S}finally{S}',
  ],
};

const LEAVES = { T: ['a', 'o.x'], F: ['()=>a'], E: ['a', 'o.x++', '++b', '(a)', '[a]'], S: ['o.x=a¶', 'f()¶'] };
const SYMBOL = /(?<![A-Za-z])[TFES](?![A-Za-z])/g;

/** Numbers from 0 to 1. */
export function seeded(seed) {
  let state = seed;
  return () => (state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32;
}

export function pickFrom(items, random) {
  return items[Math.floor(random() * items.length)];
}

function expand(symbol, depth, random) {
  const rule = pickFrom((depth > 0 ? RULES : LEAVES)[symbol], random);
  return rule.replace(SYMBOL, (inner) => expand(inner, depth - 1, random));
}

export function randomProgram(random) {
  const text = [0, 1].map(() => expand('S', 4, random)).join(' ');
  return text
    .replace(/¶/g, () => pickFrom([';', '\n', '// end\n'], random))
    .replace(/(?<![\wé]) | (?![\wé])/g, () => pickFrom(['', '', '', '/**/'], random));
}
