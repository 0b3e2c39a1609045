import { SetMetadata, type Type, UseGuards } from '@nestjs/common';
import type { Action } from '../decide/action';
import { assertActions } from '../http/scopes';
import { decideFieldScopes } from './field-scopes';
import { ScopeGuard } from './guards';
import { PUBLIC, SCOPES } from './metadata';

const scopeGuard = new ScopeGuard();

/** Needs an unrestricted grant for every action. Those on a class and on its method add up. */
export function RequireScope(...actions: [Action, ...Action[]]): ClassDecorator & MethodDecorator {
  assertActions('@RequireScope', actions);
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const holder = (descriptor?.value ?? target) as object;
    const earlier = (Reflect.getMetadata(SCOPES, holder) ?? []) as Action[];
    Reflect.defineMetadata(SCOPES, [...earlier, ...actions], holder);
    UseGuards(scopeGuard)(target, key as string, descriptor as PropertyDescriptor);
    // For an application without the module. The class's other decorators have yet to run.
    void Promise.resolve((descriptor ? target.constructor : target) as Type).then(
      decideFieldScopes,
    );
  };
}

/** Lets a request with no principal reach the method, or every method of the class. */
export function Public(): ClassDecorator & MethodDecorator {
  return SetMetadata(PUBLIC, true);
}
