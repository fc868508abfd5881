(* Sums: the ring of complex numbers, finite sums in it, and the Gaussian integers. *)

Lemma C_eq y z : Re y = Re z -> Im y = Im z -> y = z.
Proof. destruct y, z; simpl; congruence. Qed.

Definition Copp z := complex (- Re z) (- Im z).
Ltac components := cbn [Re Im Cadd Cmul Copp real conjugate fst snd] in *.
Ltac by_components := apply C_eq; components; ring.

Lemma C_ring : ring_theory (real 0) (real 1) Cadd Cmul (fun y z => y [+] Copp z) Copp eq.
Proof. split; intros; by_components. Qed.
Add Ring complex_ring : C_ring.

Section Sums.
  Context {T : Type}.
  Implicit Types (l : list T) (f g : T -> C).

  Lemma sum_ext_in l f g : (forall t, In t l -> f t = g t) -> sum l f = sum l g.
  Proof. induction l; simpl; intros H; [|rewrite H, IHl]; auto. Qed.

  Lemma sum_ext l f g : (forall t, f t = g t) -> sum l f = sum l g.
  Proof. auto using sum_ext_in. Qed.

  Lemma sum_app l l' f : sum (l ++ l') f = sum l f [+] sum l' f.
  Proof. induction l; simpl; [|rewrite IHl]; ring. Qed.

  Lemma sum_zero l : sum l (fun _ => real 0) = real 0.
  Proof. induction l; simpl; [|rewrite IHl]; ring. Qed.

  Lemma sum_add l f g : sum l f [+] sum l g = sum l (fun t => f t [+] g t).
  Proof. induction l; simpl; [|rewrite <- IHl]; ring. Qed.

  Lemma sum_left l c f : c [*] sum l f = sum l (fun t => c [*] f t).
  Proof. induction l; simpl; [|rewrite <- IHl]; ring. Qed.

  Lemma sum_right l c f : sum l f [*] c = sum l (fun t => f t [*] c).
  Proof. induction l; simpl; [|rewrite <- IHl]; ring. Qed.

  Lemma sum_conjugate l f : conjugate (sum l f) = sum l (fun t => conjugate (f t)).
  Proof. induction l; simpl; [|rewrite <- IHl]; by_components. Qed.

  Lemma sum_Re l f g : (forall t, Re (f t) = Re (g t)) -> Re (sum l f) = Re (sum l g).
  Proof. intros H; induction l; simpl; congruence. Qed.

  Lemma sum_nonnegative l f : (forall t, In t l -> 0 <= Re (f t)) -> 0 <= Re (sum l f).
  Proof. induction l; simpl; intros H; [lra | apply Rplus_le_le_0_compat; auto]. Qed.
End Sums.

Lemma sum_map {S T} (h : S -> T) l f : sum (map h l) f = sum l (fun s => f (h s)).
Proof. induction l; simpl; congruence. Qed.

Lemma sum_flat_map {S T} (h : S -> list T) l f :
  sum (flat_map h l) f = sum l (fun s => sum (h s) f).
Proof. induction l; simpl; [|rewrite sum_app]; congruence. Qed.

Lemma sum_swap {S T} (l : list S) (l' : list T) f :
  sum l (fun s => sum l' (f s)) = sum l' (fun t => sum l (fun s => f s t)).
Proof. induction l; simpl; [rewrite sum_zero | rewrite IHl, sum_add]; reflexivity. Qed.

(* The checker computes with Gaussian integers, and with linear combinations over them. *)

Notation gaussian := (Z * Z)%type.
Definition embed (c : gaussian) := complex (IZR (fst c)) (IZR (snd c)).
Definition gadd (c d : gaussian) : gaussian := (fst c + fst d, snd c + snd d)%Z.
Definition gmul (c d : gaussian) : gaussian :=
  (fst c * fst d - snd c * snd d, fst c * snd d + snd c * fst d)%Z.
Definition gscale (n : Z) (c : gaussian) : gaussian := (n * fst c, n * snd c)%Z.
Definition gconjugate (c : gaussian) : gaussian := (fst c, - snd c)%Z.

Ltac push_IZR := repeat rewrite ?plus_IZR, ?minus_IZR, ?mult_IZR, ?opp_IZR.
Ltac by_integers :=
  unfold embed, gadd, gmul, gscale, gconjugate; components; push_IZR; by_components.

Lemma embed_add c d : embed (gadd c d) = embed c [+] embed d.
Proof. by_integers. Qed.
Lemma embed_mul c d : embed (gmul c d) = embed c [*] embed d.
Proof. by_integers. Qed.
Lemma embed_scale n c : embed (gscale n c) = real (IZR n) [*] embed c.
Proof. by_integers. Qed.
Lemma embed_conjugate c : embed (gconjugate c) = conjugate (embed c).
Proof. by_integers. Qed.

Definition value {K} (E : K -> C) (f : list (gaussian * K)) :=
  sum f (fun t => embed (fst t) [*] E (snd t)).
