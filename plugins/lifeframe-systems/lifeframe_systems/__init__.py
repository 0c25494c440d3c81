"""Dependence, standby, load sharing, fault trees and availability for lifeframe."""
