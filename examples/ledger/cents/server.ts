import { createServer } from 'node:http';
import { Account } from './account.ts';

const accounts = new Map<string, Account>();

/** `/ada` is her balance, `/ada/deposit/5` pays in, `/ada/withdraw/5` pays out, and `/ada/pay/5/bob` transfers. */
function answer(path: string): string {
  const [name, action, amount, payee] = path.slice(1).split('/');
  const account = accountOf(name);
  const euros = Number(amount);
  if (action !== undefined && !(Number.isInteger(euros) && euros >= 0)) throw new RangeError('whole euros only');
  if (action === 'deposit') account.deposit(euros);
  if (action === 'withdraw') account.withdraw(euros);
  if (action === 'pay' && payee !== name) account.pay(accountOf(payee), euros);
  return `${account.balance()} EUR`;
}

function accountOf(name: string): Account {
  if (!accounts.has(name)) accounts.set(name, new Account());
  return accounts.get(name)!;
}

const server = createServer((request, response) => {
  try {
    response.end(`${answer(request.url!)}\n`);
  } catch (error) {
    response.writeHead(400).end(`${(error as Error).message}\n`);
  }
});

server.listen(Number(process.env.PORT ?? 8080), '127.0.0.1', () => {
  console.log(`port ${(server.address() as { port: number }).port}`);
});
