import express from 'express4';
import { expressSuite } from './test-support/suite';

expressSuite(express, '*');
