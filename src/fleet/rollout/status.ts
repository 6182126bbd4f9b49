// `moult status --fleet`: reads the order, and asks each member for its status.
import { CommandError } from '../../client/failure.js';
import type { FleetAddress, MemberStatus } from '../../model/fleet.js';
import { Broker, brokerFailure } from '../broker/broker.js';
import { readOrder } from './order-lock.js';
import { Roster } from './roster.js';

export interface FleetStatus {
  fleet: string;
  /** The last update package whose rollout is done. */
  package?: string;
  /** `isRunning` is false if the rollout's command does not answer, which means that it was cut short. */
  rollout?: { package: string; reach: number; members: number; isRunning: boolean };
  members: MemberStatus[];
}

export async function readFleetStatus(address: FleetAddress): Promise<FleetStatus> {
  const broker = await Broker.open(address);
  try {
    const [{ order }, roster] = await Promise.all([readOrder(broker), Roster.open(broker)]);
    const rollout = order?.rollout && {
      package: order.rollout.mandate.package,
      reach: order.rollout.waves.at(-1)?.reach ?? 0,
      members: order.rollout.members.length,
      isRunning: (await broker.ask(order.owner)) !== undefined,
    };
    const members = roster.present.map((member) => roster.statusOf(member, order));
    return { fleet: address.name, package: order?.chain.at(-1)?.package, rollout, members };
  } catch (error) {
    throw error instanceof CommandError ? error : brokerFailure(address, error);
  } finally {
    await broker.close();
  }
}
