import type {
  ArgumentsHost,
  CanActivate,
  DynamicModule,
  ExceptionFilter,
  FactoryProvider,
  ModuleMetadata,
  NestModule,
  Type,
} from '@nestjs/common';
import { Catch, Inject, Module } from '@nestjs/common';
import { APP_FILTER, ApplicationConfig, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { AuthzError } from '../errors';
import { Gate } from '../http/gate';
import type { AdapterOptions } from '../http/options';
import { exchangeOfRequest } from './guards';
import { installGuards, installOnServer } from './install';
import { satController } from './sat-controller';

// The request is Express's or Fastify's, with whatever the guards have put on it.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
type AnyRequest = any;

export interface NestAuthzOptions<Request = AnyRequest> extends AdapterOptions<[request: Request]> {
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

class AuthzFilter implements ExceptionFilter {
  catch(error: AuthzError, host: ArgumentsHost): void {
    const exchange = host.getType() === 'http' && exchangeOfRequest(host.getArgByIndex(0));
    if (!exchange) throw error;
    exchange.notice(error);
    exchange.refuseIfFailed();
  }
}
Catch(AuthzError)(AuthzFilter);

const INSTALL = Symbol('authzctx.install');

/** Opens a run for each HTTP request. Import it once, in the root module. */
export class AuthzModule implements NestModule {
  private readonly install: () => void;

  constructor(install: () => void) {
    this.install = install;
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
    const installer: FactoryProvider<() => void> = {
      provide: INSTALL,
      inject: [HttpAdapterHost, ModulesContainer, ApplicationConfig, ...inject],
      async useFactory(
        host: HttpAdapterHost,
        modules: ModulesContainer,
        config: ApplicationConfig,
        ...injected: unknown[]
      ) {
        const made = await useFactory(...injected);
        if ('sat' in Object(made)) throw invalid('give sat beside useFactory, not in its result');
        const gate = new Gate('AuthzModule', { ...made, sat });
        return () => {
          installOnServer(gate, host.httpAdapter);
          installGuards(modules, config);
        };
      },
    };
    return {
      module: AuthzModule,
      imports,
      controllers: typeof sat === 'string' ? [satController(sat, satGuards)] : [],
      providers: [installer, { provide: APP_FILTER, useValue: new AuthzFilter() }],
    };
  }

  /** Nest calls this once the server exists, and before it registers middleware and routes. */
  configure(): void {
    this.install();
  }
}
Inject(INSTALL)(AuthzModule, undefined, 0);
Module({})(AuthzModule);

function invalid(problem: string): AuthzError {
  return new AuthzError('invalid-use', `AuthzModule.forRootAsync: ${problem}.`);
}
// The bundler renames a class that refers to itself, and Nest logs this name.
Object.defineProperty(AuthzModule, 'name', { value: 'AuthzModule' });
