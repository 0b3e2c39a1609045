import type { HttpServer, Type } from '@nestjs/common';
import type { ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import type { Gate } from '../http/gate';
import { ACTIVATE, type Activation, type Conductor, isConductor } from './consumers';
import { decideFieldScopes } from './field-scopes';
import { AuthzFilter } from './filter';
import { activateGateway, wrapHooks } from './gateways';
import { activateResolver, protectSchemas } from './graphql';
import { activateRoute } from './guards';
import { Message } from './message';
import { methodsWith } from './metadata';
import { exchangeOfRequest, identifyRequests, openRuns } from './server';

const MESSAGE_KEYS = ['websockets:message_mapping', 'microservices:handler_type'];

/** The module's part in one application, at each stage of its start. It is also its global guard. */
export class Installation implements Conductor {
  private readonly gate: Gate;
  private readonly host: HttpAdapterHost;
  private readonly modules: ModulesContainer;

  constructor(gate: Gate, host: HttpAdapterHost, modules: ModulesContainer) {
    this.gate = gate;
    this.host = host;
    this.modules = modules;
  }

  /** As the providers are made, before `main.ts` has the application. */
  prepare(config: ApplicationConfig | undefined): void {
    const { gate, modules } = this;
    // An application context has no server, and a testing module has none yet.
    const adapter = this.host.httpAdapter as HttpServer | undefined;
    if (adapter) openRuns(gate, adapter);
    if (config) wrapHooks(gate, modules, config);
    for (const { controllers, providers } of modules.values()) {
      for (const { metatype } of [...controllers.values(), ...providers.values()]) {
        decideFieldScopes(metatype as Type);
        for (const [, method] of methodsWith(metatype, ...MESSAGE_KEYS)) this.joinHandler(method);
      }
    }
  }

  /** After `main.ts` has added its own middleware and hooks. */
  serve(): void {
    identifyRequests(this.gate, this.host.httpAdapter);
  }

  /** Once the GraphQL schemas are built. */
  finish(): void {
    protectSchemas(this.gate, this.modules);
  }

  /** Nest never calls this: it calls the next method instead. */
  canActivate(): boolean {
    return false;
  }

  [ACTIVATE](activation: Activation): Promise<boolean> {
    const { gate } = this;
    const { type, args, where } = activation;
    if (type === 'ws') return activateGateway(gate, activation);
    if (type === 'graphql') return activateResolver(gate, activation);
    if (type === 'rpc') {
      return new Message(gate, where, args[1] ?? {}, { type, data: args[0] }).activate(activation);
    }
    const exchange = type === 'http' ? exchangeOfRequest(args[0]) : undefined;
    return exchange ? activateRoute(exchange, activation) : activation.tryGuards(activation.guards);
  }

  /** Global guards and filters reach neither gateways nor the listeners of a hybrid application. */
  private joinHandler(method: object): void {
    // Tests start many applications from the same classes, so earlier additions are dropped.
    const add = (key: string, own: object, isEarlier: (one: unknown) => boolean): void => {
      const given = (Reflect.getMetadata(key, method) ?? []) as unknown[];
      Reflect.defineMetadata(key, [...given.filter((one) => !isEarlier(one)), own], method);
    };
    add('__guards__', this, isConductor);
    add('__exceptionFilters__', new AuthzFilter(), (filter) => filter instanceof AuthzFilter);
  }
}
