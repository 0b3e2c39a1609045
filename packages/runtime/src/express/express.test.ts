import express from 'express';
import { expressSuite } from './test-support/suite';

expressSuite(express, '*rest');
