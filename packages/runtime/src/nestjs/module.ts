import type {
  CanActivate,
  DynamicModule,
  FactoryProvider,
  ModuleMetadata,
  NestModule,
  OnApplicationBootstrap,
  Type,
} from '@nestjs/common';
import { Inject, Module } from '@nestjs/common';
import {
  APP_FILTER,
  APP_GUARD,
  ApplicationConfig,
  ExternalContextCreator,
  HttpAdapterHost,
  ModulesContainer,
} from '@nestjs/core';
import { AuthzError } from '../errors';
import { Gate } from '../http/gate';
import type { AdapterOptions } from '../http/options';
import { forEveryTransport, type NestCall } from './caller';
import { patchConsumers } from './consumers';
import { AuthzFilter } from './filter';
import { Installation } from './install';
import { satController } from './sat-controller';

// A request, a socket or a message's context, with whatever the guards have put on it.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type AnyRequest = any;

export interface NestAuthzOptions<Request = AnyRequest> extends AdapterOptions<
  [request: Request, call: NestCall]
> {
  /** Guards that authenticate the SAT endpoint, where no global guard does. */
  readonly satGuards?: readonly (CanActivate | Type<CanActivate>)[];
}

type SatKey = 'sat' | 'satGuards';

/** `sat` and `satGuards` declare a controller, so they cannot wait for the factory. */
export interface NestAuthzAsyncOptions<Request = AnyRequest> extends Pick<
  NestAuthzOptions,
  SatKey
> {
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory: FactoryProvider<Omit<NestAuthzOptions<Request>, SatKey>>['useFactory'];
}

const INSTALL = Symbol('authzctx.install');

/** Opens a run for each request, message and GraphQL field. Import it once, in the root module. */
export class AuthzModule implements NestModule, OnApplicationBootstrap {
  private readonly installation: Installation;

  constructor(installation: unknown) {
    this.installation = installation as Installation;
  }

  static forRoot<Request = AnyRequest>(options: NestAuthzOptions<Request>): DynamicModule {
    const { sat, satGuards, ...rest } = options ?? {};
    return AuthzModule.forRootAsync({ sat, satGuards, useFactory: () => rest });
  }

  static forRootAsync<Request = AnyRequest>(
    options: NestAuthzAsyncOptions<Request>,
  ): DynamicModule {
    const { imports, inject = [], useFactory, sat, satGuards = [], ...rest } = options;
    const [unknown] = Object.keys(rest);
    if (unknown) throw invalid(`"${unknown}" belongs in the result of useFactory, or is misspelt`);
    const installer: FactoryProvider<Promise<Installation> | Installation> = {
      provide: INSTALL,
      inject: [
        HttpAdapterHost,
        ModulesContainer,
        ApplicationConfig,
        ExternalContextCreator,
        ...inject,
      ],
      async useFactory(
        host: HttpAdapterHost,
        modules: ModulesContainer,
        config: ApplicationConfig | undefined,
        creator: ExternalContextCreator,
        ...injected: unknown[]
      ) {
        const made = await useFactory(...injected);
        if ('sat' in Object(made)) throw invalid('give sat beside useFactory, not in its result');
        const given = made?.principal as Parameters<typeof forEveryTransport>[0];
        const principal = typeof given === 'function' ? forEveryTransport(given) : given;
        const gate = new Gate('AuthzModule', { ...made, principal, sat });
        const installation = new Installation(gate, host, modules);
        patchConsumers(creator);
        installation.prepare(config);
        return installation;
      },
    };
    return {
      module: AuthzModule,
      imports,
      controllers: typeof sat === 'string' ? [satController(sat, satGuards)] : [],
      providers: [
        installer,
        { provide: APP_GUARD, useExisting: INSTALL },
        { provide: APP_FILTER, useValue: new AuthzFilter() },
      ],
    };
  }

  /** Nest calls this once the server exists, and before it registers middleware and routes. */
  configure(): void {
    this.installation.serve();
  }

  onApplicationBootstrap(): void {
    this.installation.finish();
  }
}
Inject(INSTALL)(AuthzModule, undefined, 0);
Module({})(AuthzModule);

function invalid(problem: string): AuthzError {
  return new AuthzError('invalid-use', `AuthzModule.forRootAsync: ${problem}.`);
}
// The bundler renames a class that refers to itself, and Nest logs this name.
Object.defineProperty(AuthzModule, 'name', { value: 'AuthzModule' });
