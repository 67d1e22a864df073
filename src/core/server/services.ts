// One server's services, and their hooks. Each hook's list is gathered once, so one that nobody has costs nothing.
import type { Host, ServiceClass } from "../api/contract.ts";
import type { Service } from "../api/feature.ts";

export type Hooks = { [Name in keyof Service]-?: NonNullable<Service[Name]>[] };

export class Services {
  readonly hooks: Hooks = {
    onStart: [],
    beforeReplies: [],
    onTick: [],
    backgroundStep: [],
    infoFields: [],
    resetStats: [],
    afterFlushAll: [],
    drain: [],
    prepareToStop: [],
    onClose: [],
  };
  readonly #instances: Map<ServiceClass, object> = new Map();

  get all(): object[] {
    return [...this.#instances.values()];
  }

  add(type: ServiceClass, instance: object): void {
    this.#instances.set(type, instance);
  }

  /** Makes a service, unless it is there already, and gathers its hooks. */
  start(type: new (server: Host) => object, server: Host): void {
    if (this.#instances.has(type)) return;
    const service: Service = new type(server);
    this.add(type, service);
    for (const [name, list] of Object.entries<unknown[]>(this.hooks)) {
      const hook = service[name as keyof Service]?.bind(service);
      if (hook === undefined) continue;
      // What depends on an earlier service must tick and close before it.
      if (name === "onTick" || name === "onClose") list.unshift(hook);
      else list.push(hook);
    }
  }

  get<Instance extends object>(type: ServiceClass<Instance>): Instance {
    const instance = this.#instances.get(type);
    if (instance === undefined) throw new Error(`No feature before this one lists the service ${type.name}`);
    return instance as Instance;
  }
}
