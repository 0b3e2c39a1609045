'use client';

export { usePermission, useSat } from './context';
export type { PermissionOptions, SatView } from './context';
export { AllowedProvider, DeniedProvider } from './fixed-providers';
export type { FixedProviderProps } from './fixed-providers';
export type { SatLoader } from './load';
export { Permission } from './permission';
export type { PermissionProps } from './permission';
export type { AuthzRegister, RouteName, RouteState, Sat } from './sat';
export { SatProvider } from './sat-provider';
export type { SatProviderProps } from './sat-provider';
